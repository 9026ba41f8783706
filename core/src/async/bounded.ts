import type { CardframeError } from '../errors.js';
import type { Clock } from '../services.js';
import type { Cancellation } from './cancellation.js';

export interface Timeout {
  readonly clock: Clock;
  readonly ms: number;
  /** Returning nothing grants the same time again. */
  readonly error: () => CardframeError | undefined;
}

/** Stops waiting for `work` on a cancellation or a timeout. The work itself goes on, and its outcome is dropped. */
export function bounded<T>(work: Promise<T>, cancellations: readonly Cancellation[], timeout?: Timeout): Promise<T> {
  return new Promise((resolve, reject) => {
    let stopTimer: (() => void) | undefined;
    const cleanUp = () => {
      stopTimer?.();
      for (const cancellation of cancellations) cancellation.unsubscribe(fail);
    };
    const fail = (error: Error) => {
      cleanUp();
      reject(error);
    };
    const startTimer = (limit: Timeout) => {
      stopTimer = limit.clock.setTimer(limit.ms, () => {
        const error = limit.error();
        if (error) fail(error);
        else startTimer(limit);
      });
    };
    work.then((value) => {
      cleanUp();
      resolve(value);
    }, fail);
    for (const cancellation of cancellations) {
      if (cancellation.error) {
        fail(cancellation.error);
        return;
      }
      cancellation.subscribe(fail);
    }
    if (timeout && timeout.ms !== Infinity) startTimer(timeout);
  });
}

export async function sleep(clock: Clock, ms: number, cancellations: readonly Cancellation[] = []): Promise<void> {
  const { promise, resolve } = deferred();
  const stopTimer = clock.setTimer(ms, resolve);
  await bounded(promise, cancellations).finally(stopTimer);
}

/** Runs code that may throw at once, or return no promise, as if it were an async function. */
export function attempt<T>(work: () => T | Promise<T>): Promise<T> {
  return new Promise((resolve) => {
    resolve(work());
  });
}

export interface Deferred<T> {
  readonly promise: Promise<T>;
  readonly resolve: (value: T) => void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve: (value: T) => void = () => undefined;
  const promise = new Promise<T>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
