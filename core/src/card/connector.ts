import { attempt, bounded, type Timeout } from '../async/bounded.js';
import { throwIfCancelled } from '../async/cancellation.js';
import { type CardframeError, hasCode, toReaderError } from '../errors.js';
import type { Connection, TransactionStart } from '../plugin/discovery-plugin.js';
import { busyError, type BusyWait, retryWhileBusy } from './busy.js';
import { type CardContext, commandTimeout } from './transaction.js';

// Even with no patience for a busy card, an adapter needs time to start a thread and power the card.
const LEAST_CONNECT_MS = 3000;

export interface Lease {
  readonly connection: Connection;
  readonly start: TransactionStart;
}

interface Hooks {
  connect(): Promise<Connection>;
  /** Hears of every transaction that begins, even one that came too late for its caller. */
  onBegin(start: TransactionStart, reconnected: boolean): void;
  onRemoved(error: CardframeError): void;
}

/** Owns the adapter's connection. What a caller has given up on is finished here before the next one begins. */
export class Connector {
  /** Whether the adapter is keeping others out for us. */
  held = false;
  keepOpen = false;

  readonly #card: CardContext;
  readonly #hooks: Hooks;
  #connection?: Promise<Connection>;
  #fresh = false;
  #leftover?: { readonly done: Promise<void>; readonly waitsForOthers: boolean };

  constructor(card: CardContext, hooks: Hooks) {
    this.#card = card;
    this.#hooks = hooks;
  }

  begin(wait: BusyWait): Promise<Lease> {
    const { services } = this.#card.settings;
    const busyTimeout = (): Timeout => ({
      clock: services.clock,
      ms: Math.max(wait.deadline - services.clock.now(), LEAST_CONNECT_MS),
      error: () => busyError(wait.reader),
    });
    return retryWhileBusy(services, wait, async () => {
      while (this.#leftover) {
        const { done, waitsForOthers } = this.#leftover;
        await bounded(done, wait.cancellations, waitsForOthers ? busyTimeout() : commandTimeout(this.#card));
      }
      throwIfCancelled(wait.cancellations);
      const opening = this.#open();
      try {
        return await bounded(opening, wait.cancellations, busyTimeout());
      } catch (error) {
        void this.#finishLater(
          opening.then(({ connection }) => this.#end(connection)),
          true,
        );
        throw error;
      }
    });
  }

  /** Ends the transaction once the command in flight has landed. Never rejects. */
  end({ connection }: Lease, inFlight?: Promise<unknown>): Promise<void> {
    return this.#finishLater(inFlight ? inFlight.then(() => this.#end(connection)) : this.#end(connection));
  }

  /** Closes the connection; a later `begin` makes a new one. */
  close(disposition: 'leave' | 'reset'): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    this.held = false;
    if (!connection) return Promise.resolve();
    const closing = connection.then(
      (open) => open.close(disposition),
      () => undefined,
    );
    void this.#finishLater(closing);
    return closing;
  }

  async #open(): Promise<Lease> {
    if (!this.#connection) {
      this.#connection = attempt(() => this.#hooks.connect());
      this.#fresh = true;
    }
    const pending = this.#connection;
    try {
      const connection = await pending;
      const start = await connection.begin();
      this.held = this.#connection === pending;
      this.keepOpen = connection.keepOpen ?? false;
      this.#hooks.onBegin(start, this.#fresh);
      this.#fresh = false;
      return { connection, start };
    } catch (error) {
      if (hasCode(error, 'CARD_REMOVED')) this.#hooks.onRemoved(error);
      const usable = hasCode(error, 'CARD_BUSY') && (await pending.then(Boolean, () => false));
      if (!usable && this.#connection === pending) this.close('leave').catch(() => undefined);
      throw toReaderError(error, this.#card.reader);
    }
  }

  async #end(connection: Connection): Promise<void> {
    if (!this.held) return;
    this.held = false;
    try {
      await connection.end();
    } catch (error) {
      if (hasCode(error, 'CARD_REMOVED')) this.#hooks.onRemoved(error);
      // Closing is the only other way to let others in.
      else await this.close('leave');
    }
  }

  #finishLater(work: Promise<void>, waitsForOthers = false): Promise<void> {
    const clear = () => {
      if (this.#leftover === leftover) this.#leftover = undefined;
    };
    const leftover = { done: Promise.allSettled([this.#leftover?.done, work]).then(clear), waitsForOthers };
    this.#leftover = leftover;
    return leftover.done;
  }
}
