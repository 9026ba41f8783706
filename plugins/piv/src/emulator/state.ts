import { createPrivateKey, type KeyObject } from 'node:crypto';
import { CardframeError, fromHex } from '@cardframe/core';
import * as v from 'valibot';
import type { ManagementAlgorithm } from '../management-key.js';

export type PivSecretState = {
  readonly value: string;
  readonly triesLeft?: number;
};

export const MANAGEMENT_CIPHERS = {
  '3DES': { id: 0x03, cipher: 'des-ede3-ecb', keyBytes: 24, blockBytes: 8 },
  'AES-128': { id: 0x08, cipher: 'aes-128-ecb', keyBytes: 16, blockBytes: 16 },
  'AES-192': { id: 0x0a, cipher: 'aes-192-ecb', keyBytes: 24, blockBytes: 16 },
  'AES-256': { id: 0x0c, cipher: 'aes-256-ecb', keyBytes: 32, blockBytes: 16 },
} as const;

/** The `card` of a card file whose emulator is `piv`. */
export type PivState = {
  /** Decides between T=0, T=1 and contactless. */
  readonly atr: string;
  readonly pin: PivSecretState;
  readonly globalPin?: PivSecretState;
  readonly puk: PivSecretState;
  readonly managementKey: { readonly algorithm: ManagementAlgorithm; readonly value: string };
  /** The templates for on-card comparison, as hex. */
  readonly fingers?: { readonly primary: PivSecretState; readonly secondary?: PivSecretState };
  /** Hex by tag, such as `5FC102`: what the card gives inside tag 53, or inside 7E and 7F61. */
  readonly objects: Readonly<Record<string, string>>;
  /** PKCS#8 as hex, by slot. */
  readonly keys: Readonly<Record<string, string>>;
};

export const TRIES = 3;
export const MOST_OBJECT_BYTES = 0x8000;
export const SLOT = /^(9[acde]|8[2-9a-f]|9[0-5])$/i;
export const OBJECT_TAG = /^(7E|7F61|5F[\dA-F]{4})$/i;

const KEY_ALGORITHMS: Readonly<Record<string, number>> = { 2048: 0x07, 3072: 0x05, prime256v1: 0x11, secp384r1: 0x14 };

/** The algorithm's identifier in SP 800-78. */
export function algorithmOf({ asymmetricKeyDetails: details }: KeyObject): number | undefined {
  return KEY_ALGORITHMS[details?.modulusLength ?? details?.namedCurve ?? ''];
}

export const readKey = (hex: string) =>
  createPrivateKey({ key: Buffer.from(fromHex(hex)), format: 'der', type: 'pkcs8' });
export const writeKey = (key: KeyObject) => key.export({ format: 'der', type: 'pkcs8' }).toString('hex').toUpperCase();

// Every message is our own: valibot's would quote the value, which may be a secret.
function text(expected: string, test: (value: string) => boolean) {
  const holds = (value: string) => {
    try {
      return test(value);
    } catch {
      return false;
    }
  };
  return v.pipe(v.string(expected), v.check(holds, expected));
}

const hex = (least: number, most: number) =>
  text(`${least} to ${most} bytes in hex`, (value) => {
    const { length } = fromHex(value);
    return length >= least && length <= most;
  });
const OBJECT = 'an object';
const counters = Array.from({ length: TRIES + 1 }, (_, count) => count);
const secret = (value: ReturnType<typeof text>) =>
  v.strictObject({ value, triesLeft: v.optional(v.picklist(counters, `a whole number from 0 to ${TRIES}`)) }, OBJECT);
const pin = secret(text('6 to 8 digits in quotes', (value) => /^\d{6,8}$/.test(value)));
const finger = secret(hex(3, 255));
const algorithms = Object.keys(MANAGEMENT_CIPHERS) as ManagementAlgorithm[];

const schema = v.strictObject(
  {
    atr: hex(2, 33),
    pin,
    globalPin: v.optional(pin),
    puk: secret(text('8 characters in quotes', (value) => /^[ -~]{8}$/.test(value))),
    managementKey: v.pipe(
      v.strictObject({ algorithm: v.picklist(algorithms, algorithms.join(', ')), value: hex(16, 32) }, OBJECT),
      v.check(
        ({ algorithm, value }) => fromHex(value).length === MANAGEMENT_CIPHERS[algorithm].keyBytes,
        'a value of the length that its algorithm has',
      ),
    ),
    fingers: v.optional(v.strictObject({ primary: finger, secondary: v.optional(finger) }, OBJECT)),
    objects: v.record(
      text('a tag such as 5FC102', (tag) => OBJECT_TAG.test(tag)),
      hex(0, MOST_OBJECT_BYTES),
      OBJECT,
    ),
    keys: v.record(
      text('a slot such as 9a', (slot) => SLOT.test(slot)),
      text('an RSA-2048, RSA-3072, P-256 or P-384 key as PKCS#8 in hex', (key) => !!algorithmOf(readKey(key))),
      OBJECT,
    ),
  },
  OBJECT,
);

export function parsePivState(input: unknown, code: 'CARD_FILE_INVALID' | 'INVALID_ARGUMENT'): PivState {
  const result = v.safeParse(schema, input, { abortEarly: true, abortPipeEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const stray = issue.type === 'strict_object' && issue.path?.at(-1)?.origin === 'key';
  const problem = !stray ? `expected ${issue.message}` : issue.expected === 'never' ? 'no such field' : 'missing';
  throw new CardframeError(code, `${v.getDotPath(issue) ?? 'card'}: ${problem}.`);
}
