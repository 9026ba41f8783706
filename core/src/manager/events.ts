import { attempt } from '../async/bounded.js';
import type { Card } from '../card/card.js';
import { CardframeError, messageOf, toCardframeError } from '../errors.js';
import type { Logger } from '../services.js';
import { printable } from '../text.js';
import libraries from './libraries.cjs';
import type { Reader } from './reader.js';

export interface ManagerEvents {
  readerAttached: { readonly reader: Reader };
  readerDetached: { readonly reader: Reader };
  cardInserted: { readonly card: Card; readonly reader: Reader };
  cardRemoved: { readonly card: Card; readonly reader: Reader };
  readerError: { readonly error: CardframeError; readonly reader?: Reader; readonly plugin?: string };
}

export type EventName = keyof ManagerEvents;
export type Listener<E extends EventName> = (event: ManagerEvents[E]) => unknown;

const EVENT_NAMES: readonly EventName[] = [
  'readerAttached',
  'readerDetached',
  'cardInserted',
  'cardRemoved',
  'readerError',
];

type Call = (listener: unknown) => void;
type Relay = (call: Call) => void;

/** Typed events whose listeners cannot disturb each other or the manager. */
export class Events {
  readonly #emitter = new libraries.EventEmitter<Record<EventName, [Call]>>();
  /** Each listener runs under guard through a relay of its own, by which `off` and `once` find it again. */
  readonly #relays = new WeakMap<object, Relay>();
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  add<E extends EventName>(how: 'on' | 'once', name: E, listener: Listener<E>): void {
    if (typeof listener !== 'function') throw new CardframeError('INVALID_ARGUMENT', 'A listener must be a function.');
    // Node's `events.once` and `events.on` listen for 'error' as well.
    if (!EVENT_NAMES.includes(name) && (name as string) !== 'error') {
      throw new CardframeError('INVALID_ARGUMENT', `There is no event "${name}". Use ${EVENT_NAMES.join(', ')}.`);
    }
    const relay: Relay =
      this.#relays.get(listener) ??
      ((call) => {
        call(listener);
      });
    this.#relays.set(listener, relay);
    this.#emitter[how]<EventName>(name, relay);
  }

  remove<E extends EventName>(name: E, listener: Listener<E>): void {
    const relay = this.#relays.get(listener);
    if (relay) this.#emitter.off<EventName>(name, relay);
  }

  /** Calls the listeners at once. The promise waits for the asynchronous ones, and never rejects. */
  async emit<E extends EventName>(name: E, event: ManagerEvents[E]): Promise<void> {
    const running: Promise<unknown>[] = [];
    const heard = this.#emitter.emit<EventName>(name, (listener) => {
      const result = attempt(() => (listener as Listener<E>)(event));
      running.push(result.catch((error: unknown) => this.#listenerFailed(name, error, event.reader)));
    });
    if (!heard && 'error' in event) this.#warn(event.error.message);
    await Promise.all(running);
  }

  async #listenerFailed(name: EventName, cause: unknown, reader?: Reader): Promise<void> {
    const context = `A ${name} listener failed`;
    if (name === 'readerError') this.#warn(`${context}: ${messageOf(cause)}`);
    else await this.emit('readerError', { error: toCardframeError(cause, 'LISTENER_FAILED', context), reader });
  }

  #warn(message: string): void {
    try {
      this.#logger.warn(`cardframe: ${printable(message)}`);
    } catch {
      // There is nowhere left to report it.
    }
  }
}
