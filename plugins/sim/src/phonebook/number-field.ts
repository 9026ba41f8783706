import { concatBytes, splitBytes } from '@cardframe/core';
import {
  ADDITIONAL_DATA,
  chainFrom,
  decodeAdn,
  DIGIT_BYTES,
  firstExtension,
  SUBADDRESS,
  TAIL_BYTES,
} from '../codecs/adn.js';
import { decodeDigits, encodeBcdNumber } from '../codecs/bcd.js';
import { type Draft, padded } from './draft.js';
import type { Fault } from './fit.js';
import type { BookSet } from './layout.js';
import { mostDigits } from './limits.js';

export const isSameNumber = (stored: string | undefined, given: string) =>
  stored !== undefined && stored !== '' && (stored === given || stored === encodeBcdNumber(given)?.text);

/** Writes a new chain beside the old one, which stays whole until the record that points to it changes. */
function storeChain(draft: Draft, { ext1 }: BookSet, pieces: readonly Uint8Array[], old: Uint8Array) {
  const extensions = draft.image.extensions(ext1);
  const chain = chainFrom(firstExtension(old), extensions);
  const { number, damaged } = decodeAdn(old, extensions);
  const rest = number.slice(decodeAdn(old).number.length);
  if (!damaged && rest === decodeDigits(concatBytes(...pieces))) return chain[0] ?? 0xff;

  // A subaddress comes after the digits, and stays.
  const digitsEnd = chain.findLastIndex((each) => extensions.get(each)?.[0] !== SUBADDRESS) + 1;
  const subaddress = (damaged ? undefined : chain[digitsEnd]) ?? 0xff;
  const places = pieces.map(() => draft.take(ext1));
  if (!places.every((place) => place !== undefined)) return undefined;
  for (const [index, place] of places.entries()) {
    const digits = pieces[index] ?? new Uint8Array();
    const next = places[index + 1]?.number ?? subaddress;
    const record = concatBytes([ADDITIONAL_DATA, digits.length], padded(digits, DIGIT_BYTES), [next]);
    draft.put(place, padded(record, draft.image.lengthOf(ext1)));
  }
  return places[0]?.number ?? subaddress;
}

/** The 14 bytes of a number, 3GPP TS 51.011 clause 10.5.1, with its further digits in EF.EXT1. */
export function storeNumber(draft: Draft, set: BookSet, number: string, old: Uint8Array): Uint8Array | Fault {
  if (isSameNumber(decodeAdn(old, draft.image.extensions(set.ext1)).number, number)) return old;
  const coded = encodeBcdNumber(number);
  if (!coded) return { reason: 'invalid' };
  const limit = mostDigits(draft.image, set);
  if (2 * coded.digits.length > limit) return { reason: 'too-long', limit };
  const [digits = coded.digits, ...pieces] = splitBytes(coded.digits, DIGIT_BYTES);
  const extension = storeChain(draft, set, pieces, old);
  if (extension === undefined) return { reason: 'no-room' };
  const capability = old[TAIL_BYTES - 2] ?? 0xff;
  return concatBytes([digits.length + 1, coded.tonNpi], padded(digits, DIGIT_BYTES), [capability, extension]);
}
