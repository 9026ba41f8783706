import { invalidFile } from './text.js';

export const MIB = 1 << 20;
/** Room for thousands of contacts with photos. */
export const MOST_BYTES = 256 * MIB;
export const MOST_CSV_BYTES = 32 * MIB;
export const MOST_CONTACTS = 100_000;
/** Of the values that are imported. Photos and notes can be of any length. */
export const MOST_VALUE_LENGTH = 16_384;
export const MOST_VALUES = 1000;

export const tooLarge = (kind: string, limit: number) =>
  invalidFile(`It is larger than ${limit / MIB} MiB, the limit for a ${kind} file. Split it.`);

export const tooManyContacts = () => invalidFile(`It has more than ${MOST_CONTACTS} contacts. Split it.`);

export const tooLongAt = (place: string) =>
  invalidFile(`A value at ${place} has more than ${MOST_VALUE_LENGTH} characters. Shorten it.`);

export const tooManyValuesAt = (place: string) =>
  invalidFile(`The contact at ${place} has more than ${MOST_VALUES} values. Split it.`);
