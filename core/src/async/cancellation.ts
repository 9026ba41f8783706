import { CardframeError } from '../errors.js';

const ofSignal = new WeakMap<AbortSignal, Cancellation>();

/** Like an AbortSignal, but its reason is typed, and many waiters draw no warning about leaking listeners. */
export class Cancellation {
  #error?: CardframeError;
  readonly #listeners = new Set<(error: CardframeError) => void>();

  static of(signal: AbortSignal): Cancellation {
    if (typeof (signal as Partial<AbortSignal>).addEventListener !== 'function') {
      throw new CardframeError('INVALID_ARGUMENT', "Give signal an AbortSignal, such as a controller's signal.");
    }
    const known = ofSignal.get(signal);
    if (known) return known;
    const cancellation = new Cancellation();
    const cancel = () => {
      cancellation.cancel(
        new CardframeError('ABORTED', 'The call was aborted by its signal.', { cause: signal.reason }),
      );
    };
    if (signal.aborted) cancel();
    else signal.addEventListener('abort', cancel, { once: true });
    ofSignal.set(signal, cancellation);
    return cancellation;
  }

  get error(): CardframeError | undefined {
    return this.#error;
  }

  cancel(error: CardframeError): void {
    if (this.#error) return;
    this.#error = error;
    for (const listener of [...this.#listeners]) listener(error);
    this.#listeners.clear();
  }

  subscribe(listener: (error: CardframeError) => void): void {
    this.#listeners.add(listener);
  }

  unsubscribe(listener: (error: CardframeError) => void): void {
    this.#listeners.delete(listener);
  }
}

export function throwIfCancelled(cancellations: readonly Cancellation[]): void {
  for (const { error } of cancellations) if (error) throw error;
}
