import { CardframeError, type Connection } from '@cardframe/core';
import {
  adapterStopped,
  checkAnswered,
  type Driver,
  type Insertion,
  protocolName,
  Protocols,
  Share,
} from '@cardframe/pcsc-common';
import { Hold } from './hold.js';
import { HostProcess } from './host-process.js';

const ignore = () => undefined;

export class PcscliteDriver implements Driver {
  readonly platform = process.platform;
  #watcher = new HostProcess();
  #commands?: { readonly host: HostProcess; readonly holds: Map<string, Hold> };
  #stopped = false;
  readonly #misnamed = new Set<string>();

  async monitor(...[report, onUnusable]: Parameters<Driver['monitor']>): Promise<never> {
    const onMisnamed = (reader: string) => {
      if (this.#misnamed.has(reader)) return;
      this.#misnamed.add(reader);
      const message = `The pcsclite driver cannot reach "${reader}", whose name is not UTF-8. Use the "pcsc" driver.`;
      onUnusable(reader, new CardframeError('NOT_SUPPORTED', message));
    };
    try {
      // The addon misses a reader that comes soon after another, and leaks a context for each that goes.
      // So every change of the readers gets a new process.
      while (!this.#stopped) {
        if (!this.#watcher.reusable) this.#watcher = new HostProcess();
        this.#watcher.onReaders = report;
        this.#watcher.onMisnamed = onMisnamed;
        await this.#watcher.call('monitor');
        await this.#watcher.kill(adapterStopped());
      }
      throw adapterStopped();
    } finally {
      const lost = new CardframeError('CARD_REMOVED', 'The PC/SC service was lost, and the card with it.');
      if (!this.#watcher.reusable) void this.#watcher.kill(lost);
      void this.#commands?.host.kill(lost);
    }
  }

  /** The addon has no transactions, so an exclusive connection stands in for each. */
  connect(insertion: Insertion): Connection {
    const { reader } = insertion;
    let hold: Hold | undefined;
    let protocol: number = Protocols.NONE;
    let inFlight: Promise<unknown> | undefined;
    let closed = false;
    return {
      begin: async () => {
        if (closed) throw adapterStopped();
        insertion.check();
        const own = (hold = this.#hold(reader, Share.EXCLUSIVE, Protocols.ANY));
        try {
          protocol = await (inFlight = own.connected);
          inFlight = undefined;
          if (own.released) throw adapterStopped();
          return { protocol: protocolName(protocol), atr: insertion.check() };
        } catch (error) {
          await own.release('leave').catch(ignore);
          throw error;
        }
      },
      async transmit(command) {
        if (!hold || hold.released) throw adapterStopped();
        const answer = await (inFlight = hold.host.call('transmit', reader, protocol, command));
        inFlight = undefined;
        return checkAnswered(answer);
      },
      end: async () => hold?.release('leave'),
      async close(disposition) {
        closed = true;
        const releasing = hold?.release(disposition, inFlight);
        if (inFlight) releasing?.catch(ignore);
        else await releasing;
      },
    };
  }

  async control(reader: string, code: number, data: Uint8Array): Promise<Uint8Array> {
    const current = this.#commands?.holds.get(reader);
    const borrowed = current && !current.released && current.exclusive;
    const hold = borrowed ? current : this.#hold(reader, Share.DIRECT, Protocols.NONE);
    try {
      await hold.connected;
      return Uint8Array.from(await hold.host.call('control', reader, code, data));
    } finally {
      if (!borrowed) await hold.release('leave').catch(ignore);
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all([this.#watcher.kill(adapterStopped()), this.#commands?.host.kill(adapterStopped())]);
  }

  #hold(reader: string, share: number, protocols: number): Hold {
    if (this.#stopped) throw adapterStopped();
    if (!this.#commands?.host.alive) this.#commands = { host: new HostProcess(), holds: new Map() };
    return new Hold(this.#commands.host, reader, this.#commands.holds, [share, protocols]);
  }
}
