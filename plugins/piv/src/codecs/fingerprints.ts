import { findTlv, parseTlv, readUint, splitBytes, toHex } from '@cardframe/core';
import { type BiometricHeader, parseCbeff } from './cbeff.js';
import { decoding, malformed, slice } from './container.js';

const DIGITS = ['thumb', 'index', 'middle', 'ring', 'little'] as const;
const FINGERS = (['right', 'left'] as const).flatMap((hand) => DIGITS.map((digit) => `${hand} ${digit}` as const));

export type Finger = (typeof FINGERS)[number] | 'unknown';

export interface Minutia {
  readonly type: 'other' | 'ridge ending' | 'bifurcation';
  /** In pixels from the top left. */
  readonly x: number;
  readonly y: number;
  /** In degrees, counter-clockwise. */
  readonly angle: number;
  /** 1 to 100, or 0 where it is not given. */
  readonly quality: number;
}

export interface FingerView {
  /** The code of INCITS 378: 1 to 5 on the right hand from the thumb, 6 to 10 on the left. */
  readonly position: number;
  readonly finger: Finger;
  /** 0 to 100. 254 and 255 mean that it could not be measured. */
  readonly quality: number;
  readonly minutiae: readonly Minutia[];
}

export interface PivFingerprints extends BiometricHeader {
  readonly width: number;
  readonly height: number;
  /** In pixels per centimetre. */
  readonly resolution: { readonly x: number; readonly y: number };
  readonly views: readonly FingerView[];
  /** The whole INCITS 378 record, for a matcher. */
  readonly record: Uint8Array;
}

/** A finger that the card can compare by itself. */
export interface EnrolledFinger {
  readonly reference: 'primary' | 'secondary';
  readonly finger: Finger;
  /** How many minutiae a template must have. */
  readonly minMinutiae?: number;
  readonly maxMinutiae?: number;
  /** The order that the card wants them in, coded as in ISO/IEC 19794-2. 0 is any. */
  readonly minutiaeOrder: number;
}

const MINUTIA_BYTES = 6;
const MINUTIA_TYPES = ['other', 'ridge ending', 'bifurcation'] as const;

function decodeMinutia(bytes: Uint8Array): Minutia {
  return {
    type: MINUTIA_TYPES[readUint(bytes, 0) >> 6] ?? 'other',
    x: readUint(bytes, 0, 2) & 0x3fff,
    y: readUint(bytes, 2, 2) & 0x3fff,
    angle: readUint(bytes, 4) * 2,
    quality: readUint(bytes, 5),
  };
}

/** INCITS 378-2004 clause 6, as SP 800-76-2 clause 4.4 profiles it. */
export function decodeFingerprints(container: Uint8Array): PivFingerprints {
  return decoding('fingerprint object', () => {
    const { header, record } = parseCbeff(container);
    if (toHex(record.subarray(0, 4)) !== '464D5200') throw malformed('It is not an INCITS 378 record.');
    // A length of 0 announces one of four bytes.
    const base = readUint(record, 8, 2) === 0 ? 20 : 16;
    const word = (index: number) => readUint(record, base + 2 * index, 2);
    let offset = base + 10;
    const views = Array.from({ length: readUint(record, base + 8) }, (): FingerView => {
      const [position = 0, , quality = 0, count = 0] = slice(record, offset, 4);
      const minutiae = splitBytes(slice(record, offset + 4, count * MINUTIA_BYTES), MINUTIA_BYTES).map(decodeMinutia);
      offset += 4 + count * MINUTIA_BYTES;
      offset += 2 + readUint(record, offset, 2);
      return { position, finger: FINGERS[position - 1] ?? 'unknown', quality, minutiae };
    });
    const resolution = { x: word(2), y: word(3) };
    return { ...header, width: word(0), height: word(1), resolution, views, record: new Uint8Array(record) };
  });
}

/** ISO/IEC 19785-3: the lowest two bits are the hand, and the next three the finger. */
function fingerOfSubtype(subtype: number): Finger {
  const hand = (['right', 'left'] as const)[(subtype & 0x03) - 1];
  const digit = DIGITS[(subtype >> 2) - 1];
  return hand && digit ? `${hand} ${digit}` : 'unknown';
}

/** SP 800-76-2 clause 5.5.1. Takes the content of tag 7F61. */
export function decodeBitGroup(bytes: Uint8Array): EnrolledFinger[] {
  const inside = (value: Uint8Array | undefined) => (value ? parseTlv(value) : []);
  return decoding('biometric information template group', () =>
    parseTlv(bytes)
      .filter(({ tag }) => tag === 0x7f60)
      .map(({ value }, index) => {
        const template = inside(value);
        const header = inside(findTlv(template, 0xa1));
        const parameters = inside(findTlv(header, 0xb1));
        const [minMinutiae, maxMinutiae] = findTlv(parameters, 0x81) ?? [];
        return {
          reference: (findTlv(template, 0x83)?.[0] ?? 0x96 + index) === 0x96 ? 'primary' : 'secondary',
          finger: fingerOfSubtype(findTlv(header, 0x82)?.[0] ?? 0),
          minMinutiae,
          maxMinutiae,
          minutiaeOrder: findTlv(parameters, 0x82)?.[0] ?? 0,
        };
      }),
  );
}
