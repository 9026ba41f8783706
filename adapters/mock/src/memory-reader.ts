import {
  type Connection,
  type DiscoveryHost,
  type DiscoveryPlugin,
  type EmulatedCard,
  type ReaderType,
} from '@cardframe/core';
import { removedFrom, Seat } from './seat.js';

export interface MemoryReaderOptions {
  readonly name?: string;
  readonly type?: ReaderType;
  /** A card that is in from the start. */
  readonly card?: EmulatedCard;
}

/** One reader that a test works by hand. */
export interface MemoryReader extends DiscoveryPlugin {
  /** While true, the card behaves as if another program held it. */
  busy: boolean;
  /** Takes the place of any card that is in. */
  insert(card: EmulatedCard): void;
  remove(): void;
  /** Resets the card as another program would. */
  reset(): void;
  unplug(): void;
  plugIn(): void;
}

export function memoryReader({ name = 'Memory reader', type, card }: MemoryReaderOptions = {}): MemoryReader {
  const hosts = new Set<DiscoveryHost>();
  let seat: Seat | undefined;
  let pluggedIn = true;
  let running = 0;

  const report = () => {
    for (const host of hosts)
      host.report(pluggedIn ? [{ name, type: type ?? seat?.readerType, card: seat?.presence }] : []);
  };

  const reader: MemoryReader = {
    kind: 'discovery',
    name: 'memory',
    apiVersion: 1,
    busy: false,
    start(host) {
      running++;
      hosts.add(host);
      report();
      return Promise.resolve();
    },
    stop() {
      // Several managers may share the reader, as programs do. One that has stopped ignores reports.
      if (--running === 0) hosts.clear();
      return Promise.resolve();
    },
    connect(_reader, insertion): Promise<Connection> {
      if (seat?.presence.insertion !== insertion) return Promise.reject(removedFrom(name));
      return Promise.resolve(seat.connect(() => reader.busy));
    },
    insert(inserted) {
      const own: Seat = new Seat(inserted, () => {
        if (seat !== own || !pluggedIn) throw removedFrom(name);
      });
      seat = own;
      report();
    },
    remove() {
      seat = undefined;
      report();
    },
    reset() {
      seat?.reset();
    },
    unplug() {
      pluggedIn = false;
      report();
    },
    plugIn() {
      if (!pluggedIn) seat?.reset();
      pluggedIn = true;
      report();
    },
  };
  if (card) reader.insert(card);
  return reader;
}
