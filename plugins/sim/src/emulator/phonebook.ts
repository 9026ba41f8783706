import { CardframeError, toHex } from '@cardframe/core';
import { encodeName, encodeNumber, packDigits, padded } from './encode.js';
import type { SimFileState } from './state.js';

export interface SimContact {
  readonly name: string;
  readonly number?: string;
  /** Its record in EF.ADN, from 1. Default: the first free one. */
  readonly record?: number;
}

const LEAST_NAME_BYTES = 18;
const MOST_NAME_BYTES = 241;
const LEAST_EXTENSIONS = 10;
const MOST_RECORDS = 254;

const invalid = (index: number, problem: string) =>
  new CardframeError('INVALID_ARGUMENT', `Contact ${index + 1} ${problem}.`);
const hex = (bytes: number[]) => toHex(Uint8Array.from(bytes));

function assignRecords(contacts: readonly SimContact[], capacity: number): number[] {
  const reserved = new Set(contacts.map(({ record }) => record));
  const free = Array.from({ length: capacity }, (_, index) => index + 1).filter((number) => !reserved.has(number));
  const taken = new Set<number>();
  return contacts.map(({ record = free.shift() }, index) => {
    if (record === undefined || !(record >= 1 && record <= capacity) || taken.has(record)) {
      throw invalid(index, `has no record of its own among the ${capacity} of the card`);
    }
    taken.add(record);
    return record;
  });
}

/** EF.ADN and EF.EXT1, with records long enough for the longest name. */
export function phonebookFiles(contacts: readonly SimContact[], capacity: number): SimFileState[] {
  const names = contacts.map(({ name }) => encodeName(name));
  const nameBytes = Math.max(LEAST_NAME_BYTES, ...names.map(({ length }) => length));
  const records: Record<number, string> = {};
  const extensions: string[] = [];

  for (const [index, record] of assignRecords(contacts, capacity).entries()) {
    const name = names[index] ?? [];
    const { type, pieces } = encodeNumber(contacts[index]?.number ?? '');
    if (name.length > MOST_NAME_BYTES) throw invalid(index, `has a name of over ${MOST_NAME_BYTES} bytes`);
    const [first = [], ...more] = pieces.map((piece) => packDigits(piece));
    const link = more.length > 0 ? extensions.length + 1 : 0xff;
    for (const [position, digits] of more.entries()) {
      const next = position === more.length - 1 ? 0xff : extensions.length + 2;
      extensions.push(hex([0x02, digits.length, ...padded(digits, 10), next]));
    }
    if (extensions.length > MOST_RECORDS) throw invalid(index, 'has a long number for which EF.EXT1 has no room');
    const number = first.length > 0 ? [first.length + 1, type, ...first] : [];
    records[record] = hex([...padded(name, nameBytes), ...padded(number, 13), link]);
  }
  return [
    { path: '3F00/7F10/6F3A', recordLength: nameBytes + 14, recordCount: capacity, records },
    {
      path: '3F00/7F10/6F4A',
      recordLength: 13,
      recordCount: Math.max(LEAST_EXTENSIONS, extensions.length),
      records: Object.fromEntries(extensions.map((record, index) => [index + 1, record])),
    },
  ];
}
