import { readUint } from '@cardframe/core';
import { decodeAlpha } from './alpha.js';
import { decodeBcdNumber, decodeDigits } from './bcd.js';
import { REPLACEMENT } from './gsm-alphabet.js';

// 3GPP TS 51.011 clause 10.5.1: the name, then length, TON/NPI, ten bytes of digits, capability and extension.
export const TAIL_BYTES = 14;
export const DIGIT_BYTES = 10;
const MAX_NUMBER_BYTES = DIGIT_BYTES + 1;
// Clause 10.5.10: type, length, ten bytes of digits, next record.
export const EXTENSION_BYTES = 13;
export const SUBADDRESS = 0x01;
export const ADDITIONAL_DATA = 0x02;

export interface AdnRecord {
  readonly name: string;
  readonly number: string;
  readonly empty: boolean;
  readonly damaged?: string;
}

/** A record number, or nothing for the two ways of saying "none". */
export const pointer = (byte: number | undefined) => (byte === 0xff || byte === 0 ? undefined : byte);

/** The first EXT1 record of this entry. A stale pointer behind no number is ignored. */
export function firstExtension(record: Uint8Array): number | undefined {
  const length = record.at(-TAIL_BYTES) ?? 0;
  return length >= 1 && length <= MAX_NUMBER_BYTES ? pointer(record.at(-1)) : undefined;
}

/** Records by their number. A `Map` will do. */
export interface Extensions {
  get(number: number): Uint8Array | undefined;
}

const nextExtension = (extension: Uint8Array | undefined) => pointer(extension?.[EXTENSION_BYTES - 1]);

/** The numbers of the records in a chain, each once. The last may be missing, or lead back into the chain. */
export function chainFrom(first: number | undefined, extensions: Extensions): number[] {
  const chain = new Set<number>();
  for (let number = first; number !== undefined && !chain.has(number); number = nextExtension(extensions.get(number))) {
    chain.add(number);
  }
  return [...chain];
}

function followChain(first: number | undefined, extensions: Extensions): [digits: string, problem?: string] {
  let digits = '';
  let extension: Uint8Array | undefined;
  for (const number of chainFrom(first, extensions)) {
    extension = extensions.get(number);
    const [type = 0, length = 0] = extension ?? [];
    const additional = (type & 0x03) === ADDITIONAL_DATA && length <= DIGIT_BYTES;
    if (!extension || extension.length < EXTENSION_BYTES || !(additional || (type & 0x03) === SUBADDRESS)) {
      return [digits, `the number may be incomplete: extension record ${number} is missing or invalid`];
    }
    if (additional) digits += decodeDigits(extension.subarray(2, 2 + length));
  }
  return nextExtension(extension) === undefined ? [digits] : [digits, 'its chain of extension records is a loop'];
}

/** Decodes a record of EF.ADN. With `extensions`, the records of EF.EXT1 by number, its chain is followed. */
export function decodeAdn(record: Uint8Array, extensions?: Extensions): AdnRecord {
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

/** A record of EF.ANR, 3GPP TS 31.102 clause 4.4.2.9: the record of its label, then a number as in EF.ADN. */
export function numberOfAnr(record: Uint8Array): Uint8Array {
  const tail = new Uint8Array(TAIL_BYTES).fill(0xff);
  if (record[0] !== 0xff) tail.set(record.subarray(1, 1 + TAIL_BYTES));
  return tail;
}
