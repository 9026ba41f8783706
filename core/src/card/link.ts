import { bounded, sleep, type Timeout } from '../async/bounded.js';
import { Cancellation, throwIfCancelled } from '../async/cancellation.js';
import { Queue } from '../async/queue.js';
import type { ReaderType } from '../atr.js';
import { CardframeError, hasCode, toCardframeError, toReaderError } from '../errors.js';
import type { DiscoveryPlugin } from '../plugin/discovery-plugin.js';
import { Vocabulary } from '../trace/vocabulary.js';
import type { Call } from './call.js';
import { createChannel } from './channel.js';
import { Connector, type Lease } from './connector.js';
import { Identity } from './identity.js';
import type { Settings } from './settings.js';
import { type CardContext, Transaction } from './transaction.js';

const STALLED_TRANSACTION_MS = 15_000;
const END_MS = 1000;
const DRAIN = { stepMs: 5, idleSteps: 100, silentMs: 1000, longestMs: 30_000 };

export interface TransactionOptions {
  readonly busyTimeoutMs?: number;
  readonly onBusy?: () => void;
  /** Makes sure of the card even with no reason for doubt, as before a PIN. */
  readonly checkIdentity?: boolean;
}

export function removedError(reader: string): CardframeError {
  return new CardframeError(
    'CARD_REMOVED',
    `The card has left "${reader}". Insert it again and use the new card object.`,
  );
}

export function unreleasedError(reader: string): CardframeError {
  const message = `The card in "${reader}" could not be released in time. If a PIN was verified, take the card out.`;
  return new CardframeError('TIMEOUT', message);
}

/** Our line to one inserted card: the queue of its transactions, and what must happen when we let go of it. */
export class Link implements CardContext {
  readonly vocabulary = new Vocabulary();
  readonly identity = new Identity();
  /** Cancelled once the card has left or we have let go of it. Every call then fails with its error. */
  readonly life = new Cancellation();
  /** The limits that all calls on this card share. */
  readonly call: Call = { cancellations: [this.life], timed: false };
  pinVerified = false;
  lastActivity = 0;
  /** How many transactions have been asked for. */
  started = 0;

  readonly #queue = new Queue();
  readonly #connector: Connector;
  #running = 0;
  #checking = false;
  #current?: Transaction;
  #closing?: Promise<void>;

  constructor(
    readonly reader: string,
    readonly insertion: string,
    adapter: DiscoveryPlugin,
    readonly settings: Settings,
    /** As the adapter states it. */
    readonly readerType?: ReaderType,
  ) {
    this.#connector = new Connector(this, {
      connect: () => adapter.connect(reader, insertion),
      onBegin: ({ change }, reconnected) => {
        if (change) this.pinVerified = false;
        if (change || reconnected) this.identity.doubt(change === 'reset-or-swap' ? 'maybe-swapped' : 'interrupted');
      },
      onRemoved: (error) => {
        this.life.cancel(error);
      },
    });
  }

  async transaction<T>(
    work: (transaction: Transaction) => Promise<T>,
    call: Call,
    options: TransactionOptions = {},
  ): Promise<T> {
    throwIfCancelled(call.cancellations);
    const { busyTimeoutMs = this.settings.busyTimeoutMs, onBusy, checkIdentity } = options;
    const { cancellations } = call;
    const asked = this.#now();
    this.started++;
    this.#running++;
    try {
      const inTurn = async () => {
        const deadline = Math.max(asked, this.lastActivity) + busyTimeoutMs;
        const lease = await this.#connector.begin({ reader: this.reader, deadline, cancellations, onBusy });
        if (checkIdentity) this.identity.doubt('interrupted');
        return this.#within(lease, work, call);
      };
      return await this.#queue.run(inTurn, cancellations, this.#stallTimeout());
    } finally {
      this.#running--;
    }
  }

  /** Frees the adapter's thread and connection, if it allows. The next call connects again. */
  rest(): void {
    if (this.#running === 0 && !this.#connector.keepOpen) this.#connector.close('leave').catch(() => undefined);
  }

  /** Waits for the calls under way, for as long as they keep the card talking. */
  async drain(expectsMore: () => boolean = () => false): Promise<void> {
    const start = this.#now();
    const before = this.started;
    let seen = before;
    // Counted in steps, not in time: loading a plugin's code on first use holds up the timers too.
    let idleSteps = 0;
    let busySince = start;
    while (!this.life.error && this.#now() - start < DRAIN.longestMs) {
      const more = expectsMore();
      // An application that never stops calling must not keep us from letting go.
      if (!more && this.started - this.#running >= before) return;
      idleSteps = this.#running > 0 || this.started > seen ? 0 : idleSteps + 1;
      seen = this.started;
      if (this.#running === 0) busySince = this.#now();
      if (idleSteps > DRAIN.idleSteps) return;
      if (this.#running > 0 && this.#now() - Math.max(busySince, this.lastActivity) > DRAIN.silentMs) return;
      await sleep(this.settings.services.clock, DRAIN.stepMs);
    }
  }

  /** Lets go, and resets the card if a PIN of ours may still be in force on it. */
  close(reason: CardframeError): Promise<void> {
    return (this.#closing ??= this.#close(reason).catch((error: unknown) => {
      if (hasCode(error, 'CARD_REMOVED')) return;
      throw toReaderError(error, this.reader);
    }));
  }

  async #close(reason: CardframeError): Promise<void> {
    this.life.cancel(reason);
    const mustReset = () => this.pinVerified && this.life.error?.code !== 'CARD_REMOVED';
    try {
      if (mustReset() && !this.#connector.held) {
        const deadline = this.#now() + this.settings.busyTimeoutMs;
        await this.#connector.begin({ reader: this.reader, deadline, cancellations: [] });
      }
    } catch (error) {
      this.pinVerified = false;
      throw error;
    } finally {
      await this.#connector.close(mustReset() ? 'reset' : 'leave');
    }
  }

  async #within<T>(lease: Lease, work: (transaction: Transaction) => Promise<T>, call: Call): Promise<T> {
    const transaction = (this.#current = new Transaction(lease.connection, lease.start, this));
    this.lastActivity = this.#now();
    try {
      const checked = async () => {
        if (this.identity.inDoubt) await this.#checkSameCard(transaction, call);
        return work(transaction);
      };
      // The card's leaving is left out: work that has its answers already may still finish.
      return await bounded(
        checked(),
        call.cancellations.filter((cancellation) => cancellation !== this.life),
      );
    } finally {
      transaction.end();
      this.#current = undefined;
      await this.#finish(lease, transaction);
      this.lastActivity = this.#now();
    }
  }

  async #checkSameCard(transaction: Transaction, call: Call): Promise<void> {
    const channel = createChannel(transaction.send, call, this);
    transaction.rechecking = true;
    const same = await this.identity.isSameCard(channel, transaction.atr).catch((error: unknown) => {
      throw toCardframeError(error, 'PLUGIN_FAILED', 'Identifying the card failed');
    });
    transaction.rechecking = false;
    if (!same) this.life.cancel(removedError(this.reader));
    throwIfCancelled(call.cancellations);
  }

  async #finish(lease: Lease, { failure, inFlight }: Transaction): Promise<void> {
    if (hasCode(failure, 'CARD_REMOVED')) this.life.cancel(failure);
    if (hasCode(failure, 'READER_FAILED', 'CARD_MUTE') && !this.life.error) {
      // The wire also fails when cards are swapped faster than the service looks. A reset shows which one is in.
      this.#connector.close('reset').catch(() => undefined);
      this.identity.doubt('wire-failed');
      if (!this.#checking) this.#checkSoon();
      return;
    }
    const ending = this.#connector.end(lease, inFlight);
    if (inFlight) return;
    const { clock } = this.settings.services;
    const timeout = {
      clock,
      ms: END_MS,
      error: () => new CardframeError('TIMEOUT', 'The transaction is slow to end.'),
    };
    await bounded(ending, [], timeout).catch(() => undefined);
  }

  #checkSoon(): void {
    this.#checking = true;
    const done = () => (this.#checking = false);
    this.transaction(() => Promise.resolve(), this.call).then(done, done);
  }

  // A transaction's callback that calls the card, not its channel, would wait for itself for ever.
  #stallTimeout(): Timeout {
    const error = () => {
      const idle =
        this.#current && !this.#current.inFlight && this.#now() - this.lastActivity > STALLED_TRANSACTION_MS / 2;
      const message = 'An idle transaction of this program holds the card. Inside card.transaction, use its channel.';
      return idle ? new CardframeError('CARD_BUSY', message) : undefined;
    };
    return { clock: this.settings.services.clock, ms: STALLED_TRANSACTION_MS, error };
  }

  #now(): number {
    return this.settings.services.clock.now();
  }
}
