import { createPrivateKey } from 'node:crypto';
import { CardframeError, fromHex } from '@cardframe/core';
import * as v from 'valibot';
import { CIPHER_NAMES, type CipherName, CURVE_NAMES, type CurveName } from '../pace-names.js';

/** PACE with ECDH and generic mapping. */
export interface PaceSuite {
  readonly cipher: CipherName;
  readonly curve: CurveName;
}

export const HASHES = ['sha1', 'sha224', 'sha256', 'sha384', 'sha512'] as const;

/** Ways in which real chips differ. */
export interface ChipBehaviour {
  /** Refuses to select the passport application before PACE. */
  readonly paceBeforeSelect?: boolean;
  /** The most bytes that one READ BINARY gives. */
  readonly longestRead?: number;
  /** Default: true. */
  readonly extendedLength?: boolean;
}

/** The `card` of a card file whose emulator is `passport`. */
export interface PassportState extends ChipBehaviour {
  readonly atr: string;
  /** The document number, date of birth and date of expiry, each with its check digit. */
  readonly mrzInformation: string;
  readonly can?: string;
  readonly bac: boolean;
  /** What the chip accepts. With none and without BAC, it has no access control. */
  readonly pace: readonly PaceSuite[];
  /** EF.CardAccess in hex, which is what the chip claims to accept. */
  readonly cardAccess?: string;
  /** The application's files in hex, by file identifier: `011E` is EF.COM and `0101` is DG1. */
  readonly files: Readonly<Record<string, string>>;
  /** The key is PKCS#8 in hex. */
  readonly activeAuthentication?: { readonly privateKey: string; readonly hash: (typeof HASHES)[number] };
}

export const privateKeyOf = (hex: string) =>
  createPrivateKey({ key: Buffer.from(fromHex(hex)), format: 'der', type: 'pkcs8' });

/** The message is our own, since valibot's would quote the value. A test that throws has failed. */
function text(message: string, test: (value: string) => boolean) {
  return v.custom<string>((value) => {
    try {
      return typeof value === 'string' && test(value);
    } catch {
      return false;
    }
  }, message);
}

const bytes = (least: number, most: number) =>
  text(`${least} to ${most} bytes in hex`, (value) => {
    const { length } = fromHex(value);
    return length >= least && length <= most;
  });
const oneOf = <const T extends readonly string[]>(names: T) => v.picklist(names, `one of ${names.join(', ')}`);
const object = <T extends v.ObjectEntries>(entries: T) => v.strictObject(entries, 'an object');
const flag = v.boolean('true or false');

const schema = object({
  atr: bytes(2, 33),
  mrzInformation: text('a document number and two dates with their check digits', (value) =>
    /^[A-Z\d<]{9,23}\d[\d<]{14}$/.test(value),
  ),
  can: v.optional(text('4 to 16 digits in quotes', (value) => /^\d{4,16}$/.test(value))),
  bac: flag,
  pace: v.array(object({ cipher: oneOf(CIPHER_NAMES), curve: oneOf(CURVE_NAMES) }), 'a list'),
  cardAccess: v.optional(bytes(0, 0x7fff)),
  files: v.record(
    text('a file identifier such as 011E', (value) => /^[\dA-F]{4}$/i.test(value)),
    bytes(0, 1 << 20),
    'an object',
  ),
  activeAuthentication: v.optional(
    object({
      privateKey: text('an RSA or EC key, as PKCS#8 in hex', (value) =>
        ['rsa', 'ec'].includes(privateKeyOf(value).asymmetricKeyType ?? ''),
      ),
      hash: oneOf(HASHES),
    }),
  ),
  paceBeforeSelect: v.optional(flag),
  longestRead: v.optional(
    v.custom<number>((value) => Number.isInteger(value) && Number(value) > 0, 'a whole number from 1'),
  ),
  extendedLength: v.optional(flag),
});

export function parsePassportState(input: unknown, code: 'CARD_FILE_INVALID' | 'INVALID_ARGUMENT'): PassportState {
  const { success, output, issues } = v.safeParse(schema, input, { abortEarly: true });
  if (success) return output;
  const [issue] = issues;
  const field = v.getDotPath(issue)?.replace(/^pace\.(\d+)/, 'pace[$1]') ?? 'card';
  const aboutKey = issue.type === 'strict_object' && issue.path?.at(-1)?.origin === 'key';
  const keyProblem = issue.expected === 'never' ? 'no such field' : 'missing';
  throw new CardframeError(code, `${field}: ${aboutKey ? keyProblem : `expected ${issue.message}`}.`);
}
