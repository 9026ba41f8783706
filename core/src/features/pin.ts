import type { CallOptions } from './call-options.js';
import { defineFeature } from './feature.js';

export interface PinStatus {
  /** What the card calls this PIN, such as `PIN1`. */
  readonly name: string;
  /** Whether the card asks for this PIN at all. */
  readonly enabled: boolean;
  /** 0 means blocked. Absent when the card does not tell. */
  readonly triesLeft?: number;
  readonly pukTriesLeft?: number;
}

export interface PinOptions extends CallOptions {
  /** Which PIN, on a card with several. Default: the one that guards the card's features. */
  readonly name?: string;
  /** Sends the PIN or PUK even if a wrong one would block it. */
  readonly allowLastTry?: boolean;
}

/** Each call presents a PIN or PUK once at most. What a card cannot do throws `NOT_SUPPORTED`. */
export interface Pin {
  /** Spends no try. */
  status(options?: PinOptions): Promise<PinStatus>;
  /** Without `pin`, it is asked for through the manager's `pinPrompt`; so too in `change`, `enable` and `disable`. */
  verify(pin?: string, options?: PinOptions): Promise<void>;
  change(pin: string | undefined, newPin: string, options?: PinOptions): Promise<void>;
  enable(pin?: string, options?: PinOptions): Promise<void>;
  disable(pin?: string, options?: PinOptions): Promise<void>;
  /** The PUK is never asked for, since a prompt that always gives the PIN would use up its tries. */
  unblock(puk: string, newPin: string, options?: PinOptions): Promise<void>;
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
