import { readUint } from '@cardframe/core';
import { decodeAlpha } from './alpha.js';
import { decodeBcdNumber, decodeDigits } from './bcd.js';
import { REPLACEMENT } from './gsm-alphabet.js';

// 3GPP TS 51.011 clause 10.5.1: the name, then length, TON/NPI, ten bytes of digits, capability and extension.
const TAIL_BYTES = 14;
const MAX_NUMBER_BYTES = 11;
// Clause 10.5.10: type, length, ten bytes of digits, next record.
const EXTENSION_BYTES = 13;
const SUBADDRESS = 0x01;
const ADDITIONAL_DATA = 0x02;

export interface AdnRecord {
  readonly name: string;
  readonly number: string;
  readonly empty: boolean;
  readonly damaged?: string;
}

const pointer = (byte: number | undefined) => (byte === 0xff || byte === 0 ? undefined : byte);

/** The first EXT1 record of this entry. A stale pointer behind no number is ignored. */
export function firstExtension(record: Uint8Array): number | undefined {
  const length = record.at(-TAIL_BYTES) ?? 0;
  return length >= 1 && length <= MAX_NUMBER_BYTES ? pointer(record.at(-1)) : undefined;
}

export function nextExtension(extension: Uint8Array): number | undefined {
  return pointer(extension[EXTENSION_BYTES - 1]);
}

function followChain(
  first: number | undefined,
  extensions: ReadonlyMap<number, Uint8Array>,
): [digits: string, problem?: string] {
  const seen = new Set<number>();
  let digits = '';
  for (let number = first; number !== undefined;) {
    if (seen.has(number)) return [digits, 'its chain of extension records is a loop'];
    seen.add(number);
    const extension = extensions.get(number);
    const [type = 0, length = 0] = extension ?? [];
    const additional = (type & 0x03) === ADDITIONAL_DATA && length < MAX_NUMBER_BYTES;
    if (!extension || extension.length < EXTENSION_BYTES || !(additional || (type & 0x03) === SUBADDRESS)) {
      return [digits, `the number may be incomplete: extension record ${number} is missing or invalid`];
    }
    if (additional) digits += decodeDigits(extension.subarray(2, 2 + length));
    number = nextExtension(extension);
  }
  return [digits];
}

/** Decodes a record of EF.ADN. With `extensions`, the records of EF.EXT1 by number, its chain is followed. */
export function decodeAdn(record: Uint8Array, extensions?: ReadonlyMap<number, Uint8Array>): AdnRecord {
  if (record.every((byte) => byte === 0xff) || record.every((byte) => byte === 0))
    return { name: '', number: '', empty: true };
  if (record.length < TAIL_BYTES) return { name: '', number: '', empty: false, damaged: 'the record is too short' };

  const name = decodeAlpha(record.subarray(0, -TAIL_BYTES));
  const tail = record.subarray(-TAIL_BYTES);
  const length = readUint(tail, 0);
  const [more, chainProblem] = extensions ? followChain(firstExtension(record), extensions) : [''];
  const number = length <= MAX_NUMBER_BYTES ? decodeBcdNumber(tail.subarray(1, 1 + length), more) : '';
  const damaged = [
    name.includes(REPLACEMENT) && 'the name has bytes that are no characters',
    length > MAX_NUMBER_BYTES && length !== 0xff && "the number's length is out of range",
    chainProblem,
  ]
    .filter(Boolean)
    .join('; ');
  return { name, number, empty: !name && !number && !damaged, ...(damaged && { damaged }) };
}
