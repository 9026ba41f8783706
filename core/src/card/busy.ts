import { readUint } from '../bytes.js';
import { sleep } from '../async/bounded.js';
import type { Cancellation } from '../async/cancellation.js';
import { CardframeError, hasCode } from '../errors.js';
import type { Services } from '../services.js';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 500;

export interface BusyWait {
  readonly reader: string;
  readonly deadline: number;
  readonly cancellations: readonly Cancellation[];
  readonly onBusy?: () => void;
}

export function busyError(reader: string, cause?: unknown): CardframeError {
  const message = `Another program holds the card in "${reader}". Close that program, or try again later.`;
  return new CardframeError('CARD_BUSY', message, { cause });
}

/** Tries again while the card is busy. The pauses grow, and vary so that two programs do not stay in step. */
export async function retryWhileBusy<T>(
  { clock, random }: Services,
  wait: BusyWait,
  work: () => Promise<T>,
): Promise<T> {
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, 'CARD_BUSY')) throw error;
      wait.onBusy?.();
      const remaining = wait.deadline - clock.now();
      if (remaining <= 0) throw busyError(wait.reader, error);
      const varied = pause * (0.5 + readUint(random(1), 0) / 510);
      await sleep(clock, Math.min(varied, remaining), wait.cancellations);
    }
  }
}
