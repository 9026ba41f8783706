import type { X509Certificate } from 'node:crypto';
import { messageOf } from '@cardframe/core';
import { type Check, type Crl, failed, type Outcome, runCheck, skipped } from '@cardframe/pki';
import { CAPABILITIES, CHUID, type DataObject, FACE, FINGERPRINTS, type PivSlot, SECURITY_OBJECT } from '../objects.js';

/** What came of asking for an object. `withheld` is by the rules; `faulty` is damage, or the refusal of a mandatory object. */
export type Reading =
  | { readonly kind: 'read'; readonly bytes: Uint8Array }
  | { readonly kind: 'absent' | 'withheld' | 'faulty'; readonly reason: string };

/** SP 800-73-4 part 1 clause 3.1. The certificates of the authentication slots are mandatory too. */
export const MANDATORY_CONTENT = [CAPABILITIES, CHUID, SECURITY_OBJECT, FACE, FINGERPRINTS];
export const AUTHENTICATION_SLOTS = ['9a', '9e'] as const;
export const OTHER_SLOTS = ['9c', '9d'] as const;

export interface Evidence {
  /** By tag. */
  readonly readings: ReadonlyMap<number, Reading>;
  readonly challenges: ReadonlyMap<PivSlot, Outcome>;
}

export interface Policy {
  readonly trust: readonly X509Certificate[];
  readonly crls: readonly Crl[];
  readonly at: Date;
  readonly challenge: boolean;
}

export const absent = ({ label }: DataObject): Reading => ({ kind: 'absent', reason: `The card has no ${label}.` });

export const readingOf = ({ readings }: Evidence, object: DataObject) => readings.get(object.tag) ?? absent(object);

export function outcomeOfUnread({ kind, reason }: Exclude<Reading, { kind: 'read' }>): Outcome {
  return kind === 'faulty' ? failed(reason) : skipped(reason);
}

/** An object as far as it could be decoded. Without a value, `outcome` says why. */
export type Decoded<T> = { readonly value: T; readonly outcome?: undefined } | { value?: undefined; outcome: Outcome };

export function decode<T>(
  evidence: Evidence,
  object: DataObject,
  parse: (bytes: Uint8Array) => T | undefined,
): Decoded<T> {
  const reading = readingOf(evidence, object);
  if (reading.kind !== 'read') return { outcome: outcomeOfUnread(reading) };
  try {
    const value = parse(reading.bytes);
    return value === undefined ? { outcome: skipped(`The card has no ${object.label}.`) } : { value };
  } catch (error) {
    return { outcome: failed(messageOf(error)) };
  }
}

/** The checks of one object. If it cannot be decoded, the first carries that outcome and the others are skipped. */
export function checksOf<T>(id: string, decoded: Decoded<T>, judges: Record<string, (value: T) => Outcome>): Check[] {
  return Object.entries(judges).map(([aspect, judge], index) =>
    runCheck(`${id}-${aspect}`, () => {
      if (!decoded.outcome) return judge(decoded.value);
      return index === 0 ? decoded.outcome : { ...decoded.outcome, status: 'skipped' };
    }),
  );
}
