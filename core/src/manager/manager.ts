/// <reference lib="esnext.disposable" preserve="true" />
import { bounded, deferred } from '../async/bounded.js';
import { Cancellation, throwIfCancelled } from '../async/cancellation.js';
import { withCall } from '../card/call.js';
import type { Card } from '../card/card.js';
import { CardframeError, hasCode, toCardframeError } from '../errors.js';
import type { CallOptions } from '../features/call-options.js';
import { type Feature, idOf } from '../features/feature.js';
import type { Plugin } from '../plugin/plugin.js';
import { AdapterRun } from './adapter-run.js';
import { compose, type Composition } from './composition.js';
import { type EventName, Events, type Listener } from './events.js';
import type { ReaderManagerOptions } from './options.js';
import { checkReaderFilter, matchesReader, type Reader, type ReaderFilter } from './reader.js';

export interface WaitOptions extends CallOptions {
  readonly feature?: Feature<unknown>;
  readonly reader?: ReaderFilter;
}

export interface StopOptions {
  /** Does not wait for the calls under way; they reject with `STOPPED`. */
  readonly immediate?: boolean;
}

/** From one `start` to its `stop`. */
interface Run {
  adapters: readonly AdapterRun[];
  readonly started: Promise<void>;
  readonly life: Cancellation;
  stopped?: Promise<void>;
}

function replayFault({ reader: { error } }: Card): CardframeError | undefined {
  return hasCode(error, 'TRACE_MASKED', 'TRACE_MISMATCH') ? error : undefined;
}

function usable(card: Card): Card {
  const fault = replayFault(card);
  if (fault) throw fault;
  return card;
}

export class ReaderManager implements AsyncDisposable {
  readonly #options: ReaderManagerOptions;
  readonly #events: Events;
  #composition: Composition;
  #completing?: Promise<void>;
  #run?: Run;

  constructor(options: ReaderManagerOptions = {}) {
    checkReaderFilter(options.readers);
    this.#options = options;
    this.#composition = this.#compose();
    this.#events = new Events(this.#composition.settings.services.logger);
  }

  get readers(): readonly Reader[] {
    return this.#run?.adapters.flatMap((adapter) => adapter.readers) ?? [];
  }

  /** The announced cards that have neither left nor been disconnected. */
  get cards(): readonly Card[] {
    return this.#run?.adapters.flatMap((adapter) => adapter.cards).filter((card) => card.connected) ?? [];
  }

  on<E extends EventName>(name: E, listener: Listener<E>): this {
    this.#events.add('on', name, listener);
    return this;
  }

  once<E extends EventName>(name: E, listener: Listener<E>): this {
    this.#events.add('once', name, listener);
    return this;
  }

  off<E extends EventName>(name: E, listener: Listener<E>): this {
    this.#events.remove(name, listener);
    return this;
  }

  /** The same as `off`. Node's `events.once` and `events.on` need this name. */
  removeListener<E extends EventName>(name: E, listener: Listener<E>): this {
    return this.off(name, listener);
  }

  /** Resolves once the present readers and cards are announced, except busy cards. Readers' failures come as `readerError`. */
  start(): Promise<void> {
    return (this.#run && !this.#run.stopped ? this.#run : this.#begin()).started;
  }

  /** Lets the calls under way finish, lets go of every card, and stops the adapters. */
  stop({ immediate = false }: StopOptions = {}): Promise<void> {
    const run = this.#run;
    if (!run) return Promise.resolve();
    if (run.stopped) return run.stopped;
    const stopped = deferred<unknown>();
    run.stopped = stopped.promise.then(() => undefined);
    const reason = new CardframeError('STOPPED', 'The manager has stopped. Start it again to use cards.');
    run.life.cancel(reason);
    stopped.resolve(Promise.all(run.adapters.map((adapter) => adapter.stop(reason, immediate))));
    return run.stopped;
  }

  /** Gives a fitting card that is in already, or waits for one. Starts a manager that has never been started. */
  async waitForCard(options: WaitOptions = {}): Promise<Card> {
    const { feature, reader } = options;
    if (feature !== undefined) idOf(feature);
    checkReaderFilter(reader);
    const fits = (card: Card) =>
      card.connected &&
      !replayFault(card) &&
      (!feature || card.features.has(feature)) &&
      matchesReader(reader, card.reader);
    // Nobody will come to mend a replay, so waiting on would be for ever.
    const isFailedReplay = (card: Card) => !!replayFault(card) && matchesReader(reader, card.reader);
    const { life } = this.#run ?? this.#begin();
    const { clock } = this.#composition.settings.services;

    return withCall(clock, options, { cancellations: [life], timed: false }, async ({ cancellations }) => {
      throwIfCancelled(cancellations);
      const present = this.cards.find(fits) ?? this.cards.find(isFailedReplay);
      if (present) return usable(present);
      const { promise, resolve } = deferred<Card>();
      const listener: Listener<'cardInserted'> = ({ card }) => {
        if (fits(card) || isFailedReplay(card)) resolve(card);
      };
      this.on('cardInserted', listener);
      return usable(await bounded(promise, cancellations).finally(() => this.off('cardInserted', listener)));
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #compose(more: readonly Plugin[] = []): Composition {
    const plugins = [...more, ...(this.#options.plugins ?? [])];
    return compose({ ...this.#options, plugins }, (error) => void this.#events.emit('readerError', { error }));
  }

  async #complete(): Promise<void> {
    const more = await this.#options.morePlugins?.();
    if (more?.length) this.#composition = this.#compose(more);
  }

  #begin(): Run {
    const life = new Cancellation();
    const start = async (earlier?: Promise<void>) => {
      await earlier;
      await bounded((this.#completing ??= this.#complete()), [life]);
      throwIfCancelled([life]);
      const { adapters, ...shared } = this.#composition;
      run.adapters = adapters.map(
        (adapter) => new AdapterRun({ ...shared, adapter, events: this.#events }, this.#options.readers),
      );
      await Promise.all(run.adapters.map((adapter) => adapter.start()));
    };
    const started = start(this.#run?.stopped).catch((cause: unknown) => {
      if (cause === life.error) return;
      const error = toCardframeError(cause, 'PLUGIN_INVALID', 'Loading the plugins failed');
      life.cancel(error);
      throw error;
    });
    // `waitForCard` hears of the failure through `life`.
    started.catch(() => undefined);
    const run: Run = { adapters: [], started, life };
    return (this.#run = run);
  }
}
