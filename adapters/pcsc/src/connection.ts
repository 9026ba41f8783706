import type { Connection, TransactionStart } from '@cardframe/core';
import {
  checkAnswered,
  Disposition,
  hasResult,
  type Insertion,
  protocolName,
  Protocols,
  Result,
  Share,
  State,
} from '@cardframe/pcsc-common';
import type { Context } from './context.js';

// Another program may reset the card again between our connect and our transaction.
const MOST_RESETS = 10;

const ignore = () => undefined;

export interface ConnectionOptions {
  readonly platform: string;
  readonly exclusive: boolean;
}

/** One card, on a context of its own, so that nothing it waits for holds up another reader. */
export class CardConnection implements Connection {
  readonly keepOpen: boolean;

  readonly #context: Context;
  readonly #insertion: Insertion;
  readonly #options: ConnectionOptions;
  #established = false;
  /** Set while we have a card handle. */
  #start?: TransactionStart;
  #change?: TransactionStart['change'];
  #beginning = false;
  #inFlight = false;

  constructor(context: Context, insertion: Insertion, options: ConnectionOptions) {
    this.#context = context;
    this.#insertion = insertion;
    this.#options = options;
    this.keepOpen = options.exclusive;
  }

  async begin(): Promise<TransactionStart> {
    this.#beginning = true;
    try {
      for (let resets = 0; ; resets++) {
        this.#insertion.check();
        const start = this.#start ?? (await this.#connect());
        try {
          // Nobody can come between the commands of an exclusive connection, and Windows resets an idle transaction.
          if (!this.#options.exclusive) await this.#context.call('beginTransaction');
          const change = this.#change;
          this.#change = undefined;
          return { ...start, change };
        } catch (error) {
          if (!(await this.#recoverFromReset(error)) || resets === MOST_RESETS) throw error;
        }
      }
    } finally {
      this.#beginning = false;
    }
  }

  async transmit(command: Uint8Array): Promise<Uint8Array> {
    this.#inFlight = true;
    try {
      return checkAnswered(await this.#context.transmit(command));
    } catch (error) {
      await this.#recoverFromReset(error);
      throw error;
    } finally {
      this.#inFlight = false;
    }
  }

  async end(): Promise<void> {
    if (!this.#start || this.#options.exclusive) return;
    try {
      await this.#context.call('endTransaction');
    } catch (error) {
      if (!(await this.#recoverFromReset(error))) throw error;
    }
  }

  /** Gives nothing if there is no card handle to send it through. */
  async control(code: number, data: Uint8Array): Promise<Uint8Array | undefined> {
    if (!this.#start) return undefined;
    try {
      return await this.#context.call('control', code, data);
    } catch (error) {
      if (hasResult(error, Result.RESET_CARD, Result.REMOVED_CARD)) return undefined;
      throw error;
    }
  }

  async close(disposition: keyof typeof Disposition): Promise<void> {
    // A begin may wait behind another program for ever, and releasing the context frees its handle too.
    const disconnects = this.#start && !this.#beginning;
    this.#start = undefined;
    const closing = (disconnects ? this.#disconnect(disposition) : Promise.resolve()).finally(() =>
      this.#context.close(),
    );
    if (this.#inFlight) closing.catch(ignore);
    else await closing;
  }

  async #disconnect(disposition: keyof typeof Disposition): Promise<void> {
    try {
      await this.#context.call('disconnect', Disposition[disposition]);
    } catch (error) {
      // Only a reset that did not happen is worth an error.
      if (disposition === 'reset' && !hasResult(error, Result.REMOVED_CARD, Result.RESET_CARD)) throw error;
    }
  }

  async #connect(): Promise<TransactionStart> {
    const { reader } = this.#insertion;
    if (!this.#established) await this.#context.call('establish');
    this.#established = true;
    const share = this.#options.exclusive ? Share.EXCLUSIVE : Share.SHARED;
    const protocol = protocolName(await this.#context.call('connect', reader, share, Protocols.ANY));
    // The monitor may not have heard yet of a swap. From here on, the handle itself fails if the card leaves.
    const { readers } = await this.#context.call('getStatusChange', 0, [{ name: reader, state: State.UNAWARE }]);
    return (this.#start = { protocol, atr: this.#insertion.check(readers[0]) });
  }

  /**
   * Drops the handle, so that the next transaction connects anew. Unlike SCardReconnect, that ends the transaction
   * on every platform, and powers a card that the other program has left without power.
   */
  async #recoverFromReset(error: unknown): Promise<boolean> {
    if (!hasResult(error, Result.RESET_CARD, Result.UNPOWERED_CARD)) return false;
    // macOS reports a swapped card as a reset.
    this.#change = this.#options.platform === 'darwin' ? 'reset-or-swap' : 'reset';
    this.#start = undefined;
    await this.#context.call('disconnect', Disposition.leave).catch(ignore);
    return true;
  }
}
