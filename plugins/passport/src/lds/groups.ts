import { findTlv, parseTlv, type Tlv, toHex } from '@cardframe/core';
import { type Mrz, parseMrz, withoutFillers } from './mrz.js';
import { decodeText, fieldsOf, GROUP_TAGS, required } from './template.js';

/** EF.COM. Nobody signs it. */
export interface CommonData {
  /** Such as `0107` for 1.7. */
  readonly ldsVersion?: string;
  readonly unicodeVersion?: string;
  readonly groups: readonly number[];
}

/** DG11. A field that the chip leaves out is absent. */
export interface PersonalDetails {
  /** With a comma after the surname, where the chip marks its end. */
  readonly fullName?: string;
  readonly otherNames?: readonly string[];
  readonly personalNumber?: string;
  /** YYYYMMDD. */
  readonly fullDateOfBirth?: string;
  readonly placeOfBirth?: string;
  readonly address?: string;
  readonly telephone?: string;
  readonly profession?: string;
  readonly title?: string;
  readonly personalSummary?: string;
  /** An image. */
  readonly proofOfCitizenship?: Uint8Array;
  readonly otherTravelDocuments?: readonly string[];
  readonly custodyInformation?: string;
}

/** DG12. A field that the chip leaves out is absent. */
export interface DocumentDetails {
  readonly issuingAuthority?: string;
  /** YYYYMMDD. */
  readonly dateOfIssue?: string;
  readonly otherPersons?: readonly string[];
  readonly endorsements?: string;
  readonly taxOrExitRequirements?: string;
  readonly frontImage?: Uint8Array;
  readonly rearImage?: Uint8Array;
  /** YYYYMMDDhhmmss. */
  readonly personalizationTime?: string;
  readonly personalizationSystem?: string;
}

type Field<T> = (fields: readonly Tlv[]) => T | undefined;

const field =
  <T>(tag: number, decode: (value: Uint8Array) => T): Field<T> =>
  (fields) => {
    const value = findTlv(fields, tag);
    return value?.length ? decode(value) : undefined;
  };

const decodeName = (value: Uint8Array) => decodeText(value).split('<<').map(withoutFillers).filter(Boolean).join(', ');
const decodeParts = (value: Uint8Array) => decodeText(value).split('<').filter(Boolean);

const text = (tag: number) => field(tag, (value) => withoutFillers(decodeText(value)));
const place = (tag: number) => field(tag, (value) => decodeParts(value).join(', '));
const image = (tag: number) => field(tag, (value) => value.slice());
// Some states pack two digits into a byte.
const date = (tag: number, digits: number) =>
  field(tag, (value) => (value.length === digits / 2 ? toHex(value) : decodeText(value)));

/** Names belong inside A0, and are found beside it too. */
const names =
  (tag: number): Field<string[]> =>
  (fields) => {
    const all = fields.flatMap((each) => (each.tag === 0xa0 ? parseTlv(each.value) : each));
    const found = all.filter((each) => each.tag === tag).map(({ value }) => decodeName(value));
    return found.length > 0 ? found : undefined;
  };

function decodeFields<T>(fields: readonly Tlv[], table: { [K in keyof T]-?: Field<T[K]> }): T {
  const entries = Object.entries<Field<unknown>>(table).map(([name, decode]) => [name, decode(fields)] as const);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T;
}

/** Doc 9303 part 10 clause 4.6.1. */
export function decodeCom(file: Uint8Array): CommonData {
  const fields = fieldsOf(file, 0x60);
  const tags = required(fields, 0x5c);
  return decodeFields<CommonData>(fields, {
    ldsVersion: text(0x5f01),
    unicodeVersion: text(0x5f36),
    groups: () => GROUP_TAGS.flatMap((tag, index) => (tags.includes(tag) ? index + 1 : [])),
  });
}

/** Doc 9303 part 10 clause 4.7.1. */
export function decodeDg1(file: Uint8Array): Mrz {
  const zone = decodeText(required(fieldsOf(file, 0x61), 0x5f1f));
  return parseMrz(zone.replaceAll(' ', '<'));
}

/** Doc 9303 part 10 clause 4.7.11. */
export function decodeDg11(file: Uint8Array): PersonalDetails {
  return decodeFields<PersonalDetails>(fieldsOf(file, 0x6b), {
    fullName: field(0x5f0e, decodeName),
    otherNames: names(0x5f0f),
    personalNumber: text(0x5f10),
    fullDateOfBirth: date(0x5f2b, 8),
    placeOfBirth: place(0x5f11),
    address: place(0x5f42),
    telephone: text(0x5f12),
    profession: text(0x5f13),
    title: text(0x5f14),
    personalSummary: text(0x5f15),
    proofOfCitizenship: image(0x5f16),
    otherTravelDocuments: field(0x5f17, decodeParts),
    custodyInformation: text(0x5f18),
  });
}

/** Doc 9303 part 10 clause 4.7.12. */
export function decodeDg12(file: Uint8Array): DocumentDetails {
  return decodeFields<DocumentDetails>(fieldsOf(file, 0x6c), {
    issuingAuthority: text(0x5f19),
    dateOfIssue: date(0x5f26, 8),
    otherPersons: names(0x5f1a),
    endorsements: text(0x5f1b),
    taxOrExitRequirements: text(0x5f1c),
    frontImage: image(0x5f1d),
    rearImage: image(0x5f1e),
    personalizationTime: date(0x5f55, 14),
    personalizationSystem: text(0x5f56),
  });
}
