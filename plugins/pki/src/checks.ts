import { messageOf } from '@cardframe/core';

/** A check that could not be made is `skipped`, never `pass`. */
export type CheckStatus = 'pass' | 'fail' | 'skipped';

export interface Outcome {
  readonly status: CheckStatus;
  /** A sentence for people. Every outcome but a pass has one. */
  readonly reason?: string;
}

export interface Check<Name extends string = string> extends Outcome {
  readonly name: Name;
}

export interface Verdict<Name extends string = string> {
  readonly valid: boolean;
  readonly checks: readonly Check<Name>[];
}

export const passed = (): Outcome => ({ status: 'pass' });
export const failed = (reason: string): Outcome => ({ status: 'fail', reason });
export const skipped = (reason: string): Outcome => ({ status: 'skipped', reason });

/** Names an outcome. What `judge` throws becomes a failure, so that damaged data fails its own check alone. */
export function runCheck<Name extends string>(name: Name, judge: () => Outcome): Check<Name> {
  try {
    const { status, reason } = judge();
    return reason === undefined ? { name, status } : { name, status, reason };
  } catch (error) {
    return { name, ...failed(messageOf(error)) };
  }
}

/** Valid when no check failed and each requirement is met: a check that passed, or a list of which one passed. */
export function verdictOf<Name extends string>(
  checks: readonly Check<Name>[],
  required: readonly (NoInfer<Name> | readonly NoInfer<Name>[])[],
): Verdict<Name> {
  const good = new Set<string>(checks.filter(({ status }) => status === 'pass').map(({ name }) => name));
  const met = required.every((names) => (typeof names === 'string' ? good.has(names) : names.some((n) => good.has(n))));
  return { valid: met && checks.every(({ status }) => status !== 'fail'), checks };
}
