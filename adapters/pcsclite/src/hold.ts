import { Disposition, pcscError, Result, Share } from '@cardframe/pcsc-common';
import type { HostProcess } from './host-process.js';

/** One connection of the addon to a reader, from connect to disconnect. The addon allows one at a time. */
export class Hold {
  /** The active protocol. */
  readonly connected: Promise<number>;
  readonly exclusive: boolean;
  #released?: Promise<void>;

  constructor(
    readonly host: HostProcess,
    private readonly reader: string,
    private readonly holds: Map<string, Hold>,
    mode: readonly [share: number, protocols: number],
  ) {
    if (holds.has(reader)) throw pcscError('SCardConnect', Result.SHARING_VIOLATION);
    holds.set(reader, this);
    this.exclusive = mode[0] === Share.EXCLUSIVE;
    this.connected = host.call('connect', reader, ...mode);
  }

  get released(): boolean {
    return this.#released !== undefined;
  }

  /** Waits for the connect, and for a command in flight, which the addon must finish first. */
  release(disposition: keyof typeof Disposition, inFlight?: Promise<unknown>): Promise<void> {
    return (this.#released ??= this.#disconnect(disposition, inFlight));
  }

  async #disconnect(disposition: keyof typeof Disposition, inFlight?: Promise<unknown>): Promise<void> {
    try {
      const [connection] = await Promise.allSettled([this.connected, inFlight]);
      if (connection.status === 'fulfilled') await this.host.call('disconnect', this.reader, Disposition[disposition]);
    } finally {
      this.holds.delete(this.reader);
    }
  }
}
