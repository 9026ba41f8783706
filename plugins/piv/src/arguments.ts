import { CardframeError } from '@cardframe/core';

// For callers in plain JavaScript, whom no compiler warns.

export function oneOf<const T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((each) => each === value);
  if (choice) return choice;
  throw new CardframeError('INVALID_ARGUMENT', `${what} is one of ${choices.join(', ')}.`);
}

export function checkBytes(what: string, value: unknown): asserts value is Uint8Array {
  if (!(value instanceof Uint8Array)) throw new CardframeError('INVALID_ARGUMENT', `Give ${what} as a Uint8Array.`);
}
