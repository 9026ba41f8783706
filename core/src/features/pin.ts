import type { CallOptions } from './call-options.js';
import { defineFeature } from './feature.js';

export interface PinStatus {
  /** Whether the card asks for this PIN at all. */
  readonly enabled: boolean;
  /** 0 means blocked. Absent when the card does not tell. */
  readonly triesLeft?: number;
}

export interface VerifyOptions extends CallOptions {
  readonly allowLastTry?: boolean;
}

export interface Pin {
  /** Spends no try. */
  status(options?: CallOptions): Promise<PinStatus>;
  /** Presents the PIN once. Without `pin`, it is asked for through the manager's `pinPrompt`. */
  verify(pin?: string, options?: VerifyOptions): Promise<void>;
}

export const Pin = defineFeature<Pin>('pin');

export interface PinRequest {
  /** The name of the reader. */
  readonly reader: string;
  /** What the card calls this PIN, such as `PIN1`. */
  readonly name: string;
  readonly triesLeft?: number;
  /** Aborts when the answer is no longer wanted, as when the card has left. */
  readonly signal: AbortSignal;
}

export interface PinAnswer {
  readonly pin: string;
  readonly allowLastTry?: boolean;
}

/** Returning nothing declines. */
export type PinPrompt = (
  request: PinRequest,
) => string | PinAnswer | undefined | Promise<string | PinAnswer | undefined>;
