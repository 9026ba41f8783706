import { CardframeError } from '@cardframe/core';

export interface FaultTiming {
  /** The first command that it strikes, counted from 1 since the fault was injected. Default: 1. */
  readonly at?: number;
  /** How many commands in a row it strikes; `Infinity` for all. Default: 1, and `Infinity` for `endless`. */
  readonly times?: number;
}

/** What can go wrong with a card's answer. */
export type CardFault = FaultTiming &
  (
    | { readonly kind: 'slow'; readonly ms: number }
    /** The data is cut to `length` bytes, by default to half. The status word stays. */
    | { readonly kind: 'short'; readonly length?: number }
    /** Not even a status word comes. */
    | { readonly kind: 'empty' }
    /** `bytes` bytes of the data are spoilt, by default all. One seed always spoils them in the same way. */
    | { readonly kind: 'garbage'; readonly bytes?: number; readonly seed?: number }
    /** Each command gets as much data as it asks for, and `sw`. Default: 0x6100, "more is ready". */
    | { readonly kind: 'endless'; readonly sw?: number }
  );

/** What can go wrong with a card in a reader. */
export type Fault =
  | CardFault
  /** With `executed`, the card has carried the command out, and only its answer is lost. */
  | (FaultTiming & { readonly kind: 'removal' | 'reset'; readonly executed?: boolean })
  /** Here `at` and `times` count attempts to begin a transaction. */
  | (FaultTiming & { readonly kind: 'sharing-violation' });

export const CARD_FAULTS = ['slow', 'short', 'empty', 'garbage', 'endless'] as const;

const RANGES: Readonly<Record<string, readonly [least: number, most: number]>> = {
  at: [1, Number.MAX_SAFE_INTEGER],
  times: [1, Infinity],
  ms: [0, 2 ** 31 - 1],
  length: [0, Infinity],
  bytes: [1, Infinity],
  seed: [0, 2 ** 32 - 1],
  sw: [0, 0xffff],
};

/** A fault that never strikes would let a test pass for nothing. */
export function checkFault(fault: Fault, kinds: readonly string[]): void {
  const fields = Object(fault) as Record<string, unknown>;
  if (!kinds.some((kind) => kind === fields.kind)) {
    throw new CardframeError('INVALID_ARGUMENT', `Give a fault a kind from: ${kinds.join(', ')}.`);
  }
  for (const [name, [least, most]] of Object.entries(RANGES)) {
    const value = fields[name];
    if (value === undefined && !(name === 'ms' && fault.kind === 'slow')) continue;
    if (typeof value === 'number' && Math.floor(value) === value && value >= least && value <= most) continue;
    const range = most > 2 ** 32 ? `${least} or more` : `from ${least} to ${most}`;
    throw new CardframeError('INVALID_ARGUMENT', `Give the fault's ${name} as a whole number, ${range}.`);
  }
}

/** Faults that wait for their turn. */
export class FaultPlan<F extends Fault> {
  #waiting: { readonly fault: F; seen: number }[] = [];

  add(fault: F): void {
    this.#waiting.push({ fault, seen: 0 });
  }

  clear(): void {
    this.#waiting = [];
  }

  /** Counts one command, and gives the faults that strike it. */
  next(): F[] {
    return this.#waiting.flatMap((each) => {
      const { kind, at = 1, times = kind === 'endless' ? Infinity : 1 } = each.fault;
      return ++each.seen >= at && each.seen < at + times ? each.fault : [];
    });
  }
}
