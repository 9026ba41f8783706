import { CardframeError, encodeTlv, uint16 } from '@cardframe/core';
import { encodeName, encodeNumber, hex, packDigits, padded } from './encode.js';
import type { SimFileState } from './state.js';

export interface SimContact {
  readonly name: string;
  readonly number?: string;
  /** Its place in the book, from 1. Default: the first free one. */
  readonly record?: number;
  /** At most two. */
  readonly additionalNumbers?: readonly { readonly number: string; readonly label?: string }[];
  readonly email?: string;
  readonly secondName?: string;
  /** At most four. */
  readonly groups?: readonly string[];
}

const LEAST_NAME_BYTES = 18;
const MOST_NAME_BYTES = 241;
const LEAST_POOL_RECORDS = 10;
const MOST_RECORDS = 254;
const SET_SIZE = 250;
const TELECOM = '3F00/7F10';
const PHONEBOOK = `${TELECOM}/5F3A`;

const invalid = (problem: string) => new CardframeError('INVALID_ARGUMENT', `Cannot make this SIM: ${problem}.`);

export const needsPhonebook = ({ additionalNumbers, email, secondName, groups }: SimContact) =>
  [additionalNumbers, email, secondName, groups].some((value) => value?.length);

/** A file of records in the making. */
class Table {
  readonly records: Record<number, string> = {};
  #last = 0;

  constructor(
    readonly length: number,
    readonly count = 0,
    blank?: readonly number[],
  ) {
    for (let number = 1; blank && number <= count; number++) this.set(number, blank);
  }

  set(number: number, bytes: readonly number[], end: readonly number[] = []): number {
    if (bytes.length + end.length > this.length) throw invalid(`a field is longer than its ${this.length} bytes`);
    if (number > MOST_RECORDS) throw invalid('the contacts need more shared records than a file has');
    this.records[number] = hex([...padded(bytes, this.length - end.length), ...end]);
    this.#last = Math.max(this.#last, number);
    return number;
  }

  append(bytes: readonly number[], end?: readonly number[]): number {
    return this.set(this.#last + 1, bytes, end);
  }

  /** The record with this text, which is added if need be. */
  share(text: string): number {
    const bytes = encodeName(text);
    const wanted = hex(padded(bytes, this.length));
    const known = Object.entries(this.records).find(([, record]) => record === wanted);
    return known && bytes.length <= this.length ? Number(known[0]) : this.append(bytes);
  }

  file(path: string, sfi?: number): SimFileState {
    const recordCount = this.count || Math.max(LEAST_POOL_RECORDS, this.#last);
    return { path, recordLength: this.length, recordCount, records: this.records, ...(sfi && { sfi }) };
  }
}

function byRecord(contacts: readonly SimContact[], capacity: number): Map<number, SimContact> {
  const reserved = new Set(contacts.map(({ record }) => record));
  const free = Array.from({ length: capacity }, (_, index) => index + 1).filter((number) => !reserved.has(number));
  const placed = new Map<number, SimContact>();
  for (const [index, contact] of contacts.entries()) {
    const { record = free.shift() } = contact;
    if (record === undefined || !(record >= 1 && record <= capacity) || placed.has(record)) {
      throw invalid(`contact ${index + 1} has no record of its own among the ${capacity} of the card`);
    }
    placed.set(record, contact);
  }
  return placed;
}

/** 3GPP TS 51.011 clause 10.5.1, from the length byte on. */
function dialling(number: string, ext1: Table): number[] {
  const { type, pieces } = encodeNumber(number);
  const [first = [], ...more] = pieces.map((piece) => packDigits(piece));
  const start = Object.keys(ext1.records).length + 1;
  for (const [index, digits] of more.entries()) {
    ext1.append([0x02, digits.length, ...digits], [index === more.length - 1 ? 0xff : start + index + 1]);
  }
  return [...padded(first.length > 0 ? [first.length + 1, type, ...first] : [], 13), more.length > 0 ? start : 0xff];
}

/** Records of EF.ADN are long enough for the longest name. */
function adnLength(contacts: readonly SimContact[]): number {
  const nameBytes = Math.max(LEAST_NAME_BYTES, ...contacts.map(({ name }) => encodeName(name).length));
  if (nameBytes > MOST_NAME_BYTES) throw invalid(`a name has over ${MOST_NAME_BYTES} bytes`);
  return nameBytes + 14;
}

export function classicFiles(contacts: readonly SimContact[], capacity: number): SimFileState[] {
  const [adn, ext1] = [new Table(adnLength(contacts), capacity), new Table(13)];
  for (const [record, { name, number = '' }] of byRecord(contacts, capacity)) {
    adn.set(record, encodeName(name), dialling(number, ext1));
  }
  return [adn.file(`${TELECOM}/6F3A`), ext1.file(`${TELECOM}/6F4A`)];
}

const makeSet = (length: number, count: number) => ({
  ...{ adn: new Table(length, count), iap: new Table(3, count), sne: new Table(LEAST_NAME_BYTES, count) },
  ...{ pbc: new Table(2, count, [0, 0]), grp: new Table(4, count, [0, 0, 0, 0]), uid: new Table(2, count, [0, 0]) },
  ...{ anr1: new Table(17, count), anr2: new Table(17, count), email: new Table(42, count) },
});

// For each file of a set: its type's tag and its own in EF.PBR, and its identifier in the first set.
const SET_FILES = [
  ['adn', 0xa8, 0xc0, 0x4f3a],
  ['iap', 0xa8, 0xc1, 0x4f32],
  ['sne', 0xa8, 0xc3, 0x4f54],
  ['pbc', 0xa8, 0xc5, 0x4f09],
  ['grp', 0xa8, 0xc6, 0x4f25],
  ['uid', 0xa8, 0xc9, 0x4f1a],
  ['anr1', 0xa9, 0xc4, 0x4f11],
  ['anr2', 0xa9, 0xc4, 0x4f15],
  ['email', 0xa9, 0xca, 0x4f50],
] as const;

/** Each EF.ADN has a short identifier, from 1. The rest go to the other files while they last. */
function shortId(set: number, position: number): number | undefined {
  const sfi = position === 0 ? set + 1 : 7 + set * (SET_FILES.length - 1) + position;
  return sfi <= 30 ? sfi : undefined;
}

/** 3GPP TS 31.102 clause 4.4.2, in sets of 250 that share their type 3 files. The classic file is the first set's. */
export function phonebookFiles(contacts: readonly SimContact[], capacity: number): SimFileState[] {
  const length = adnLength(contacts);
  const sets = Array.from({ length: Math.ceil(capacity / SET_SIZE) }, (_, index) =>
    makeSet(length, Math.min(SET_SIZE, capacity - index * SET_SIZE)),
  );
  const [ext1, aas, gas] = [new Table(13), new Table(LEAST_NAME_BYTES), new Table(LEAST_NAME_BYTES)];
  let uid = 0;
  for (const [place, contact] of byRecord(contacts, capacity)) {
    const { name, number = '', additionalNumbers = [], email, secondName, groups = [] } = contact;
    const [index, record] = [Math.floor((place - 1) / SET_SIZE), ((place - 1) % SET_SIZE) + 1];
    const set = sets[index];
    if (!set || additionalNumbers.length > 2) throw invalid('a contact has at most two additional numbers');
    const backLink = [index + 1, record];
    set.adn.set(record, encodeName(name), dialling(number, ext1));
    const pointers = [set.anr1, set.anr2].map((table, position) => {
      const phone = additionalNumbers[position];
      return phone
        ? table.append([phone.label ? aas.share(phone.label) : 0, ...dialling(phone.number, ext1)], backLink)
        : 0xff;
    });
    set.iap.set(record, [...pointers, email ? set.email.append(encodeName(email), backLink) : 0xff]);
    if (secondName) set.sne.set(record, encodeName(secondName));
    const members = groups.map((group) => gas.share(group));
    set.grp.set(record, members, new Array<number>(Math.max(4 - members.length, 0)).fill(0));
    set.uid.set(record, uint16(++uid));
  }

  const pools = [ext1, aas, gas].map((table, index) => ({
    ...{ table, type: 0xaa, tag: [0xc2, 0xc7, 0xc8][index] ?? 0, fid: 0x4f4a + index, sfi: 5 + index },
  }));
  const named = sets.map((set, index) =>
    SET_FILES.map(([key, type, tag, fid], position) => ({
      ...{ table: set[key], type, tag, fid: fid + index, sfi: shortId(index, position) },
    })),
  );
  const pbr = new Table(72, sets.length);
  for (const files of named) {
    const group = (type: number) =>
      [...files, ...pools]
        .filter((file) => file.type === type)
        .map(({ tag, fid, sfi }) => encodeTlv(tag, uint16(fid), sfi ? [sfi] : []));
    pbr.append([0xa8, 0xa9, 0xaa].flatMap((type) => [...encodeTlv(type, ...group(type))]));
  }
  return [
    { ...pbr.file(`${PHONEBOOK}/4F30`), update: 'admin' },
    ...[...named.flat(), ...pools].map(({ table, fid, sfi }) => table.file(`${PHONEBOOK}/${hex(uint16(fid))}`, sfi)),
    { path: `${PHONEBOOK}/4F22`, data: '00000000' },
    { path: `${PHONEBOOK}/4F23`, data: '0000' },
    { path: `${PHONEBOOK}/4F24`, data: hex(uint16(uid)) },
    { path: `${TELECOM}/6F3A`, sameAs: `${PHONEBOOK}/4F3A` },
    { path: `${TELECOM}/6F4A`, sameAs: `${PHONEBOOK}/4F4A` },
  ];
}
