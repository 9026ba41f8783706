import { CardframeError, type Connection } from '@cardframe/core';
import {
  adapterStopped,
  checkAnswered,
  type Driver,
  type Insertion,
  protocolName,
  Protocols,
  type ReaderStatus,
  Share,
} from '@cardframe/pcsc-common';
import { Hold } from './hold.js';
import { HostProcess } from './host-process.js';

const ignore = () => undefined;

export class PcscliteDriver implements Driver {
  readonly platform = process.platform;
  #host = new HostProcess();
  #holds = new Map<string, Hold>();
  #stopped = false;

  async monitor(report: (readers: readonly ReaderStatus[]) => void): Promise<never> {
    if (!this.#host.reusable && !this.#stopped) {
      this.#host = new HostProcess();
      this.#holds = new Map();
    }
    const host = this.#host;
    host.onReaders = report;
    try {
      return await host.call('monitor');
    } finally {
      if (!host.reusable)
        void host.kill(new CardframeError('CARD_REMOVED', 'The PC/SC service was lost, and the card with it.'));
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
        const own = (hold = new Hold(this.#host, reader, this.#holds, [Share.EXCLUSIVE, Protocols.ANY]));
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
    const current = this.#holds.get(reader);
    const borrowed = current && !current.released && current.exclusive;
    const hold = borrowed ? current : new Hold(this.#host, reader, this.#holds, [Share.DIRECT, Protocols.NONE]);
    try {
      await hold.connected;
      return Uint8Array.from(await hold.host.call('control', reader, code, data));
    } finally {
      if (!borrowed) await hold.release('leave').catch(ignore);
    }
  }

  stop(): Promise<void> {
    this.#stopped = true;
    return this.#host.kill(adapterStopped());
  }
}
