// The addon runs here, in a process of its own. It cannot be restarted or stopped safely once its service has died,
// and it locks its event loop while a command is slow. A process can simply be killed.
import { createRequire } from 'node:module';
import type { ReaderStatus } from '@cardframe/pcsc-common';
import { MAX_APDU_BYTES, Result } from '@cardframe/pcsc-common/constants';
import type { Addon, AddonMonitor, AddonReader, Callback } from './addon.js';
import type { Failure, HostCalls, HostMessage, Request } from './messages.js';

const send = (message: HostMessage) => process.send?.(message, () => undefined);

let stage: Failure['stage'] = 'load';
const statuses = new Map<string, ReaderStatus | undefined>();
// The addon frees objects that its threads still use, so none is ever let go.
const kept: unknown[] = [];
// A watched reader shares a lock with the event loop, so commands go through a twin that is not watched.
const twins = new Map<string, AddonReader>();

function report(): void {
  const readers = [...statuses.values()];
  if (readers.every((status) => status !== undefined)) send({ readers });
}

function watch(reader: AddonReader, fail: (error: Error) => void): void {
  const { name } = reader;
  kept.push(reader);
  if (!twins.has(name)) twins.set(name, new (reader.constructor as new (name: string) => AddonReader)(name));
  statuses.set(name, undefined);
  reader.on('status', ({ state, atr }: { state: number; atr?: Buffer }) => {
    statuses.set(name, { name, state: state >>> 0, atr: [...(atr ?? [])] });
    report();
  });
  reader.on('end', () => {
    statuses.delete(name);
    report();
  });
  reader.on('error', (error: Error) => {
    if (!error.message.toLowerCase().includes(Result.READER_UNAVAILABLE.toString(16))) fail(error);
  });
}

function monitor(): Promise<never> {
  return new Promise((_, fail) => {
    const addon = createRequire(import.meta.url)('pcsclite') as Addon;
    stage = 'start';
    const service: AddonMonitor = addon();
    stage = 'call';
    kept.push(service);
    service.on('error', fail).on('reader', (reader: AddonReader) => {
      watch(reader, fail);
    });
    // The addon has no event for "these are all the readers", so we listen in on its first, deferred call.
    const start = service.start.bind(service);
    service.start = (onList) => {
      start((error, names) => {
        onList(error, names);
        if (!error) report();
      });
    };
  });
}

function onTwin<T>(name: string, call: (reader: AddonReader, callback: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const reader = twins.get(name);
    if (!reader) throw new Error(`SCardConnect error: (0x${Result.UNKNOWN_READER.toString(16)})`);
    call(reader, (error, value) => {
      if (error) reject(error);
      else resolve(value);
    });
  });
}

const calls: HostCalls = {
  monitor,
  connect: (name, share, protocol) =>
    onTwin(name, (reader, done) => {
      // After a failed disconnect the addon would take itself for connected, and skip the call.
      reader.connected = false;
      reader.connect({ share_mode: share, protocol }, done);
    }),
  transmit: (name, protocol, command) =>
    onTwin<Buffer>(name, (reader, done) => {
      reader.transmit(Buffer.from(command), MAX_APDU_BYTES, protocol, done);
    }),
  control(name, code, data) {
    const input = Buffer.from(data);
    // The addon reads the buffer on another thread without holding on to it.
    return onTwin<Buffer>(name, (reader, done) => {
      reader.control(input, code, MAX_APDU_BYTES, done);
    }).finally(() => input.fill(0));
  },
  disconnect: (name, disposition) =>
    onTwin(name, (reader, done) => {
      reader.disconnect(disposition, done);
    }),
};

process.on('message', ({ id, method, args }: Request) => {
  const call = calls[method].bind(calls) as (...args: unknown[]) => Promise<unknown>;
  call(...args).then(
    (value) => send({ id, value }),
    (error: unknown) => send({ id, failure: { stage, message: error instanceof Error ? error.message : '' } }),
  );
});
// Ctrl-C reaches the whole process group, and the parent may still need us to reset a card.
process.on('SIGINT', () => undefined);
// A normal exit would wait for the addon's threads.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
