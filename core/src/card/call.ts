import { Cancellation } from '../async/cancellation.js';
import { CardframeError } from '../errors.js';
import type { CallOptions } from '../features/call-options.js';
import type { Clock } from '../services.js';

/** What ends one call early. */
export interface Call {
  readonly cancellations: readonly Cancellation[];
  /** The caller has set a time limit, which takes the place of the limit for each command. */
  readonly timed: boolean;
}

export const UNLIMITED: Call = { cancellations: [], timed: false };

export function checkDuration(name: string, ms: number): number {
  if (typeof ms === 'number' && ms >= 0) return ms;
  throw new CardframeError('INVALID_ARGUMENT', `Give ${name} in milliseconds, 0 or more.`);
}

/** Runs the work under the caller's signal and time limit, on top of those of an enclosing call. */
export async function withCall<T>(
  clock: Clock,
  { signal, timeoutMs }: CallOptions,
  outer: Call,
  work: (call: Call) => Promise<T>,
): Promise<T> {
  const cancellations = signal ? [...outer.cancellations, Cancellation.of(signal)] : outer.cancellations;
  if (timeoutMs === undefined) return work({ cancellations, timed: outer.timed });

  const deadline = new Cancellation();
  const stopTimer = clock.setTimer(checkDuration('timeoutMs', timeoutMs), () => {
    deadline.cancel(new CardframeError('TIMEOUT', `The call took over ${timeoutMs} ms. Allow more with timeoutMs.`));
  });
  try {
    return await work({ cancellations: [...cancellations, deadline], timed: true });
  } finally {
    stopTimer();
  }
}
