import { inspect, isDeepStrictEqual } from 'node:util';
import { CardframeError, hasCode } from '@cardframe/core';
import type { Outcome, Run } from './run.js';

export const show = (value: unknown): string =>
  value instanceof CardframeError
    ? `${value.code}: ${value.message}`
    : inspect(value, { depth: 3, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });

/** The core wraps a plugin's crash as `PLUGIN_FAILED`, and what a card does is never the caller's wrong argument. */
export function checkTyped(run: Run, error: unknown): void {
  if (error instanceof CardframeError && !hasCode(error, 'PLUGIN_FAILED', 'UNEXPECTED', 'INVALID_ARGUMENT')) return;
  const cause = error instanceof CardframeError && error.cause ? `\n${inspect(error.cause)}\n` : '';
  run.fail(`Expected a CardframeError that names the card's fault, but got ${show(error)}${cause}`);
}

export function valueOf(run: Run, outcome: Outcome): unknown {
  return 'value' in outcome ? outcome.value : run.fail(`The call failed with ${show(outcome.error)}`);
}

/** A plugin that fills one list again and again would else be compared with itself. What cannot be copied stays. */
export function copyOf(value: unknown): unknown {
  try {
    const copy = structuredClone(value);
    return isDeepStrictEqual(copy, value) ? copy : value;
  } catch {
    return value;
  }
}

export function checkResult(run: Run, outcome: Outcome, expected: unknown): void {
  const value = valueOf(run, outcome);
  if (!isDeepStrictEqual(value, expected)) run.fail(`The call gave ${show(value)} in place of ${show(expected)}.`);
}

/** The headers of the writes that the card has carried out. Their data may differ, as under secure messaging. */
export const writesOf = ({ witness }: Run): string[] =>
  witness.seen.filter(({ writes, accepted }) => writes && accepted).map(({ header }) => header);

/** A header that is in `some` more often than in `others`. */
export function surplusOf(some: readonly string[], others: readonly string[]): string | undefined {
  const count = (headers: readonly string[], header: string) => headers.filter((each) => each === header).length;
  return some.find((header) => count(some, header) > count(others, header));
}
