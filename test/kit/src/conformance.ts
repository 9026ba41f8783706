import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { CardframeError, type ErrorCode } from '@cardframe/core';

/** One test of a suite, for any runner: `it(title, run)`. */
export interface ConformanceTest {
  readonly title: string;
  /** Rejects if the plugin fails the test. */
  readonly run: () => Promise<void>;
}

/** Waits for a condition. The limit only keeps a failing test from hanging. */
export async function until<T>(what: string, limitMs: number, condition: () => T | undefined | false): Promise<T> {
  for (const deadline = Date.now() + limitMs; Date.now() < deadline;) {
    const value = condition();
    if (value) return value;
    await sleep(5);
  }
  return assert.fail(`Waited ${limitMs} ms in vain for ${what}.`);
}

/** With no code, any `CardframeError` will do. */
export async function rejectsWith(work: Promise<unknown>, ...codes: ErrorCode[]): Promise<void> {
  await assert.rejects(work, (error) => {
    assert.ok(error instanceof CardframeError, `Expected a CardframeError, but got ${String(error)}`);
    const fits = codes.length === 0 || codes.includes(error.code);
    assert.ok(fits, `Expected ${codes.join(' or ')}, but got ${error.code}: ${error.message}`);
    return true;
  });
}
