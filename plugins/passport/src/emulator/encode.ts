import { CardframeError, concatBytes, encodeTlv, fromHex, uint16 } from '@cardframe/core';
import type { DocumentDetails, PersonalDetails } from '../lds/groups.js';
import type { Mrz } from '../lds/mrz.js';
import { parameterIdOf, protocolOf } from './handshakes.js';
import { HASHES, type PaceSuite } from './state.js';

/** What is printed on the document. Dates are YYMMDD; text is A to Z, digits and spaces. */
export type PrintedData = Omit<Mrz, 'lines' | 'optionalData2' | 'wrongCheckDigits'>;

const VALUES = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ';

function digitFor(text: string): number {
  let sum = 0;
  for (let index = 0; index < text.length; index++) {
    sum += Math.max(VALUES.indexOf(text.charAt(index)), 0) * Number('731'.charAt(index % 3));
  }
  return sum % 10;
}

const withDigit = (text: string) => `${text}${digitFor(text)}`;

function filled(name: string, text: string, width: number): string {
  const field = text.toUpperCase().replace(/[ -]/g, '<');
  if (/^[A-Z\d<]*$/.test(field) && field.length <= width) return field.padEnd(width, '<');
  throw new CardframeError('INVALID_ARGUMENT', `${name}: expected at most ${width} of A to Z, digits and spaces.`);
}

/** Doc 9303 parts 4, 5 and 6. Gives the lines joined, and the part of them that is the chip's password. */
export function encodeMrz(data: PrintedData): { zone: string; mrzInformation: string } {
  const field = (name: keyof PrintedData, width: number) => filled(name, data[name], width);
  const [nameWidth, optionalWidth] = ({ TD1: [30, 15], TD2: [31, 7], TD3: [39, 14] } as const)[data.format];
  const whole = withDigit(field('documentNumber', 23).replace(/<+$/, '').padEnd(9, '<'));
  const long = whole.length > 10;
  const number = long ? `${whole.slice(0, 9)}<` : whole;
  const overflow = long ? `${whole.slice(9)}<` : '';
  const optional = filled("optionalData, with a long number's end", overflow + data.optionalData, optionalWidth);
  const [birth, expiry] = [withDigit(field('dateOfBirth', 6)), withDigit(field('dateOfExpiry', 6))];
  const start = field('documentCode', 2) + field('issuingState', 3);
  const name = filled('surname and givenNames', `${data.surname}<<${data.givenNames}`.slice(0, nameWidth), nameWidth);
  const dates = birth + (data.sex === 'X' ? '<' : field('sex', 1)) + expiry;
  const nationality = field('nationality', 3);

  const mrzInformation = whole + birth + expiry;
  if (data.format === 'TD1') {
    const composite = digitFor(number + optional + birth + expiry);
    return {
      zone: `${start}${number}${optional}${dates}${nationality}${'<'.repeat(11)}${composite}${name}`,
      mrzInformation,
    };
  }
  const tail = data.format === 'TD3' ? withDigit(optional) : optional;
  const composite = digitFor(number + birth + expiry + tail);
  return { zone: `${start}${name}${number}${nationality}${dates}${tail}${composite}`, mrzInformation };
}

const utf8 = (tag: number, text: string) => encodeTlv(tag, Buffer.from(text));
const uint32 = (value: number) => [...uint16(value >>> 16), ...uint16(value)];
const tagOf = (group: number) => ({ 2: 0x75, 4: 0x76 })[group] ?? 0x60 + group;

export const encodeCom = (groups: readonly number[]) =>
  encodeTlv(0x60, utf8(0x5f01, '0107'), utf8(0x5f36, '040000'), encodeTlv(0x5c, groups.map(tagOf)));

export const encodeDg1 = (zone: string) => encodeTlv(0x61, utf8(0x5f1f, zone));

export interface Portrait {
  /** A JPEG or JPEG 2000 file. */
  readonly image: Uint8Array;
  readonly width?: number;
  readonly height?: number;
}

/** One frontal image in an ISO/IEC 19794-5 record, without feature points. */
export function encodeDg2({ image, width = 0, height = 0 }: Portrait): Uint8Array {
  const imageType = image[1] === 0xd8 ? 0 : 1;
  const face = concatBytes(
    uint32(32 + image.length),
    new Uint8Array(16),
    [1, imageType, ...uint16(width), ...uint16(height), 1, 2, 0, 0, 0, 0],
    image,
  );
  const record = concatBytes(Buffer.from('FAC\u{0}010\u{0}'), uint32(14 + face.length), uint16(1), face);
  const header = encodeTlv(0xa1, fromHex('80020101 810102 87020101 88020008'));
  return encodeTlv(0x75, encodeTlv(0x7f61, [0x02, 1, 1], encodeTlv(0x7f60, header, encodeTlv(0x5f2e, record))));
}

type Value = string | Uint8Array | readonly string[] | undefined;

/** A list of the tags, then the values. A list of names goes inside A0, behind their number. */
function encodeDetails(outer: number, fields: readonly (readonly [tag: number, value: Value])[]): Uint8Array {
  const objects = fields.flatMap(([tag, value]) => {
    if (value === undefined) return [];
    if (typeof value === 'string') return { tag, bytes: utf8(tag, value) };
    if (value instanceof Uint8Array) return { tag, bytes: encodeTlv(tag, value) };
    return { tag, bytes: encodeTlv(0xa0, [0x02, 1, value.length], ...value.map((name) => utf8(tag, asName(name)))) };
  });
  return encodeTlv(
    outer,
    encodeTlv(0x5c, ...objects.map(({ tag }) => uint16(tag))),
    ...objects.map(({ bytes }) => bytes),
  );
}

const asName = (name: string) => name.replace(', ', '<<').replaceAll(' ', '<');

export const encodeDg11 = (details: PersonalDetails) =>
  encodeDetails(0x6b, [
    [0x5f0e, details.fullName && asName(details.fullName)],
    [0x5f0f, details.otherNames],
    [0x5f10, details.personalNumber],
    [0x5f2b, details.fullDateOfBirth],
    [0x5f11, details.placeOfBirth?.replaceAll(', ', '<')],
    [0x5f42, details.address?.replaceAll(', ', '<')],
    [0x5f12, details.telephone],
    [0x5f13, details.profession],
    [0x5f14, details.title],
    [0x5f15, details.personalSummary],
    [0x5f16, details.proofOfCitizenship],
    [0x5f17, details.otherTravelDocuments?.join('<')],
    [0x5f18, details.custodyInformation],
  ]);

export const encodeDg12 = (details: DocumentDetails) =>
  encodeDetails(0x6c, [
    [0x5f19, details.issuingAuthority],
    [0x5f26, details.dateOfIssue],
    [0x5f1a, details.otherPersons],
    [0x5f1b, details.endorsements],
    [0x5f1c, details.taxOrExitRequirements],
    [0x5f1d, details.frontImage],
    [0x5f1e, details.rearImage],
    [0x5f55, details.personalizationTime],
    [0x5f56, details.personalizationSystem],
  ]);

/** Doc 9303 part 11 clauses 9.2.1 and 9.2.4. Nothing if there is nothing to say. */
export function encodeSecurityInfos(pace: readonly PaceSuite[], ecdsaHash?: (typeof HASHES)[number]) {
  const infos = pace.map((suite) =>
    encodeTlv(0x30, encodeTlv(0x06, protocolOf(suite)), [0x02, 1, 2], [0x02, 1, parameterIdOf(suite)]),
  );
  if (ecdsaHash) {
    const algorithm = encodeTlv(0x06, fromHex('04007F000701010401'), [HASHES.indexOf(ecdsaHash) + 1]);
    infos.push(encodeTlv(0x30, fromHex('0606678108010105 020101'), algorithm));
  }
  return infos.length > 0 ? encodeTlv(0x31, ...infos.sort((a, b) => Buffer.compare(a, b))) : undefined;
}
