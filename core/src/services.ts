import type { PinPrompt } from './features/pin.js';

export interface Logger {
  /** Gets the lines of the APDU log, when `verbose` is on. */
  debug(message: string): void;
  /** Gets each `readerError` that has no listener. */
  warn(message: string): void;
}

export interface Clock {
  /** Milliseconds since 1970, with fractions. */
  now(): number;
  /** Returns the function that cancels the timer. */
  setTimer(ms: number, callback: () => void): () => void;
}

export type Random = (length: number) => Uint8Array;

/** What an application can replace and a plugin can ask for. */
export interface Services {
  readonly logger: Logger;
  readonly clock: Clock;
  readonly random: Random;
  readonly pinPrompt: PinPrompt;
}

// setTimeout fires at once beyond this.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function toStandardError(message: string): void {
  console.error(message);
}

export const DEFAULT_SERVICES: Services = {
  logger: { debug: toStandardError, warn: toStandardError },
  clock: {
    now: () => performance.timeOrigin + performance.now(),
    setTimer(ms, callback) {
      const timer = setTimeout(callback, Math.min(ms, LONGEST_TIMER_MS));
      return () => {
        clearTimeout(timer);
      };
    },
  },
  random: (length) => crypto.getRandomValues(new Uint8Array(length)),
  pinPrompt: () => undefined,
};
