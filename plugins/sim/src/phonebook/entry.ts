import { type Contact, equalBytes, type Phone } from '@cardframe/core';
import { chainFrom, decodeAdn, firstExtension, numberOfAnr, pointer, TAIL_BYTES } from '../codecs/adn.js';
import { decodeAlpha } from '../codecs/alpha.js';
import { REPLACEMENT } from '../codecs/gsm-alphabet.js';
import { blankRecord, describeFailure } from '../records.js';
import type { Image, Place } from './image.js';
import { type BookFile, type BookSet, type Column, columnsOf } from './layout.js';

/** The room for one contact: a record of EF.ADN, with all that is linked to it. */
export interface Entry {
  readonly id: string;
  readonly set: BookSet;
  readonly number: number;
}

/** A type 2 record ends with the SFI of its EF.ADN and the number of its entry. */
export const BACK_LINK_BYTES = 2;

export const at = (file: BookFile | undefined, number: number | undefined): Place | undefined =>
  file && number !== undefined ? { file, number } : undefined;

export const adnOf = ({ set, number }: Entry): Place => ({ file: set.adn, number });

export function placeIn(image: Image, { set, number }: Entry, { file, iapIndex }: Column): Place | undefined {
  return at(file, iapIndex === undefined ? number : pointer(image.bytes(at(set.iap, number))?.[iapIndex]));
}

export function isInUse(image: Image, entry: Entry): boolean {
  const record = image.stored(adnOf(entry));
  return record !== undefined && (typeof record === 'number' || !decodeAdn(record).empty);
}

/** An empty record of EF.ADN, but for a capability record 0, which cannot exist. Its linked records are yet to go. */
export const halfRemovedRecord = (length: number) => blankRecord(length).fill(0, -2, -1);

export const isHalfRemoved = (record: Uint8Array | undefined) =>
  record?.at(-2) === 0 && record.length >= TAIL_BYTES && equalBytes(record, halfRemovedRecord(record.length));

/** The labels, group names and extension records that one record points to. */
export function targetsOf(image: Image, set: BookSet, place: Place): Place[] {
  const { kind } = place.file;
  const record = kind === 'ADN' ? image.bytes(place) : image.content(place);
  if (!record) return [];
  if (kind === 'GRP') return [...record].flatMap((byte) => at(set.gas, pointer(byte)) ?? []);
  if (kind !== 'ADN' && kind !== 'ANR') return [];
  const chain = chainFrom(firstExtension(kind === 'ANR' ? numberOfAnr(record) : record), image.extensions(set.ext1));
  const label = kind === 'ANR' ? at(set.aas, pointer(record[0])) : undefined;
  return [label, ...chain.map((number) => at(set.ext1, number))].filter((target) => target !== undefined);
}

/** Every record that belongs to an entry, as far as the records read so far tell. */
export function linksOf(image: Image, entry: Entry): Place[] {
  const { set, number } = entry;
  const own = [set.adn, set.iap, set.pbc, set.grp].map((file) => at(file, number));
  const columns = columnsOf(set).map((column) => placeIn(image, entry, column));
  const places = [...own, ...columns].filter((place) => place !== undefined);
  return [...places, ...places.flatMap((place) => targetsOf(image, set, place))];
}

/** The text of a record of EF.EMAIL, EF.SNE, EF.AAS or EF.GAS; empty if it has none. */
export function textAt(image: Image, place: Place | undefined): string {
  const record = image.content(place);
  return record ? decodeAlpha(place?.file.type === 2 ? record.subarray(0, -BACK_LINK_BYTES) : record) : '';
}

export function phoneAt(image: Image, set: BookSet, place: Place | undefined): { phone?: Phone; damaged?: string } {
  const record = image.content(place);
  if (!record) return {};
  const { number, damaged } = decodeAdn(numberOfAnr(record), image.extensions(set.ext1));
  const label = textAt(image, at(set.aas, pointer(record[0])));
  return { phone: number ? { number, ...(label && { label }) } : undefined, damaged };
}

export function groupsOf(image: Image, { set, number }: Entry): string[] {
  const place = at(set.grp, number);
  const names = place ? targetsOf(image, set, place).map((target) => textAt(image, target)) : [];
  return [...new Set(names.filter(Boolean))];
}

export function contactOf(image: Image, entry: Entry): Contact {
  const { id, set } = entry;
  const record = image.bytes(adnOf(entry));
  const { name = '', number = '', damaged } = record ? decodeAdn(record, image.extensions(set.ext1)) : {};
  const additional = set.anr.map((column) => phoneAt(image, set, placeIn(image, entry, column)));
  const texts = (columns: readonly Column[]) =>
    columns.map((column) => textAt(image, placeIn(image, entry, column))).filter(Boolean);
  const [emails, [secondName], groups] = [texts(set.email), texts(set.sne), groupsOf(image, entry)];

  const failures = linksOf(image, entry).map((place) => {
    const [stored, { kind }] = [image.stored(place), place.file];
    if (typeof stored !== 'number' || kind === 'PBC') return undefined;
    return describeFailure(stored, kind === 'ADN' ? undefined : `its record in EF.${kind}`);
  });
  const garbled = [...emails, secondName, ...groups].some((text) => text?.includes(REPLACEMENT));
  const damage = [damaged, ...additional.map((each) => each.damaged), ...failures].filter(Boolean);
  if (garbled) damage.push('a field has bytes that are no characters');
  return {
    ...{ id, name },
    phones: [...(number ? [{ number }] : []), ...additional.flatMap(({ phone }) => phone ?? [])],
    emails,
    ...(secondName && { secondName }),
    ...(groups.length > 0 && { groups }),
    ...(damage.length > 0 && { damaged: damage.join('; ') }),
  };
}
