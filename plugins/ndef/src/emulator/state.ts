import { CardframeError, fromHex } from '@cardframe/core';
import * as v from 'valibot';

export const TYPE2_CHIPS = ['ultralight', 'ntag213', 'ntag215', 'ntag216'] as const;
export const CLASSIC_CHIPS = ['classic-mini', 'classic-1k', 'classic-4k'] as const;

export type Type2Chip = (typeof TYPE2_CHIPS)[number];
export type ClassicChip = (typeof CLASSIC_CHIPS)[number];

export interface Type2State {
  readonly chip: Type2Chip;
  /** Default: what a PC/SC reader makes up for the chip. */
  readonly atr?: string;
  /** Hex by page number, the UID included. What is left out is zeros. */
  readonly pages: Readonly<Record<string, string>>;
}

export interface ClassicState {
  readonly chip: ClassicChip;
  readonly atr?: string;
  readonly uid: string;
  /** Hex by block number. What is left out is zeros, or a trailer as it leaves the factory. */
  readonly blocks: Readonly<Record<string, string>>;
}

export interface Type4State {
  readonly chip: 'type4';
  readonly atr?: string;
  readonly uid: string;
  /** The capability container, which the card obeys. */
  readonly container: string;
  /** The start of the NDEF file, its length field included. The rest is zeros. */
  readonly file: string;
}

/** The `card` of a card file whose emulator is `ndef`. */
export type NdefState = Type2State | ClassicState | Type4State;

export const MAX_FILE_BYTES = 1 << 20;

export const badField = (field: string, problem: string) =>
  new CardframeError('CARD_FILE_INVALID', `${field}: ${problem}.`);

function lengthOf(text: string): number {
  try {
    return fromHex(text).length;
  } catch {
    return -1;
  }
}

// The messages never quote a value, which may be a key.
function hex(least: number, most = least) {
  const message = `expected ${least === most ? least : `${least} to ${most}`} bytes in hex`;
  const fits = (length: number) => length >= least && length <= most;
  return v.custom<string>((text) => typeof text === 'string' && fits(lengthOf(text)), message);
}

const numbered = (bytes: number) =>
  v.record(
    v.pipe(v.string(), v.regex(/^(0|[1-9]\d*)$/, 'expected a decimal number')),
    hex(bytes),
    'expected an object',
  );

const fieldProblem = ({ expected }: v.StrictObjectIssue) => (expected === 'never' ? 'no such field' : 'missing');
const atr = v.optional(hex(2, 33));
const uid = hex(4, 10);

const schema = v.variant(
  'chip',
  [
    v.strictObject({ chip: v.picklist(TYPE2_CHIPS), atr, pages: numbered(4) }, fieldProblem),
    v.strictObject({ chip: v.picklist(CLASSIC_CHIPS), atr, uid, blocks: numbered(16) }, fieldProblem),
    v.strictObject(
      { chip: v.literal('type4'), atr, uid, container: hex(15, 255), file: hex(0, MAX_FILE_BYTES) },
      fieldProblem,
    ),
  ],
  `expected one of ${[...TYPE2_CHIPS, 'type4', ...CLASSIC_CHIPS].join(', ')}`,
);

export function parseState(input: unknown): NdefState {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  throw badField(v.getDotPath(issue) ?? 'chip', issue.message);
}
