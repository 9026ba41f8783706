import { bounded, deferred, type Timeout } from './bounded.js';
import type { Cancellation } from './cancellation.js';

/** Runs one piece of work at a time, in the order of arrival. */
export class Queue {
  #held = false;
  readonly #waiting = new Set<() => void>();

  /** The cancellations and the timeout bound the wait for a turn, not the work. */
  async run<T>(work: () => Promise<T>, cancellations: readonly Cancellation[] = [], timeout?: Timeout): Promise<T> {
    if (this.#held) await this.#waitForTurn(cancellations, timeout);
    this.#held = true;
    try {
      return await work();
    } finally {
      this.#passOn();
    }
  }

  async #waitForTurn(cancellations: readonly Cancellation[], timeout?: Timeout): Promise<void> {
    const { promise, resolve } = deferred();
    this.#waiting.add(resolve);
    try {
      await bounded(promise, cancellations, timeout);
    } catch (error) {
      const hadTurn = !this.#waiting.delete(resolve);
      if (hadTurn) this.#passOn();
      throw error;
    }
  }

  #passOn(): void {
    this.#held = this.#waiting.size > 0;
    if (!this.#held) return;
    for (const wake of this.#waiting) {
      this.#waiting.delete(wake);
      wake();
      return;
    }
  }
}
