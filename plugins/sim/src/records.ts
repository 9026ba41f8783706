import { describeStatus, equalBytes, formatStatus, isSuccess } from '@cardframe/core';
import type { FileSystem, RecordFile } from './file-system.js';
import { nameOfFile } from './files.js';
import { isFailure, simError } from './refusals.js';

/** A record's bytes, or the status word with which the card failed to give them. */
export type Stored = Uint8Array | number;

/** What an unused record holds: its first byte, and every other. */
export type Blank = readonly [first: number, rest: number];

export const ALL_FF: Blank = [0xff, 0xff];
export const ALL_00: Blank = [0x00, 0x00];
export const FREE_00: Blank = [0x00, 0xff];

export interface ReadOptions {
  /** Default: all. */
  readonly numbers?: readonly number[];
  /** The likeliest first. */
  readonly blanks?: readonly Blank[];
  readonly onRecord?: (number: number) => void;
}

// On T=0 a search costs two commands.
const SEARCH_COST = 2;
// With this many in a row it is the card that has failed, not a record.
const MOST_FAILURES_IN_A_ROW = 8;
const WRONG_LENGTH = 0x6700;

export const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

export const blankRecord = (length: number, [first, rest]: Blank = ALL_FF) =>
  new Uint8Array(length).fill(rest).fill(first, 0, 1);

export const bytesOf = (stored: Stored | undefined) => (typeof stored === 'number' ? undefined : stored);

export const describeFailure = (sw: number, what = 'the record') =>
  `the card cannot read ${what}: ${describeStatus(sw)} (${formatStatus(sw)})`;

export function sameStored(a: Stored | undefined, b: Stored | undefined): boolean {
  return a instanceof Uint8Array && b instanceof Uint8Array ? equalBytes(a, b) : a === b;
}

/** The wanted records by number, and any others that a search showed to be blank. Those past the end are left out. */
export async function readRecords(
  files: FileSystem,
  file: RecordFile,
  { numbers = upTo(file.recordCount), blanks = [ALL_FF], onRecord }: ReadOptions = {},
): Promise<Map<number, Stored>> {
  const records = new Map<number, Stored>();
  const wanted = numbers.filter((number) => number <= file.recordCount);
  for (const [tried, blank] of blanks.entries()) {
    if (wanted.length <= SEARCH_COST * (tried + 1) || records.size > 0) break;
    const pattern = blankRecord(file.recordLength, blank);
    const matches = await files.search(file, pattern);
    if (!matches) break;
    for (const number of matches) records.set(number, pattern);
  }

  let failures = 0;
  for (const number of wanted.filter((each) => !records.has(each))) {
    const { data, sw } = await files.readRecord(file, number);
    if (isSuccess(sw)) {
      // Fields are found from a record's end too, so one of another length would give wrong values.
      records.set(number, data.length === file.recordLength ? data : WRONG_LENGTH);
      failures = 0;
    } else {
      const error = simError(sw, `read record ${number} of ${nameOfFile(file.path.at(-1))}`);
      if (isFailure(sw) && ++failures < MOST_FAILURES_IN_A_ROW) records.set(number, sw);
      else if (error.code !== 'RECORD_NOT_FOUND') throw error;
    }
    onRecord?.(number);
  }
  return new Map([...records].sort(([a], [b]) => a - b));
}
