import { readUint, uint16 } from '@cardframe/core';
import { decodeGsm, encodeGsm, REPLACEMENT } from './gsm-alphabet.js';

const PADDING = 0xff;

/** Phones store emoji as surrogate pairs, and cut them in half where the field ends. */
export function decodeUtf16(bytes: Uint8Array): string {
  let text = '';
  for (let offset = 0; offset + 2 <= bytes.length; offset += 2) text += String.fromCharCode(readUint(bytes, offset, 2));
  return text.replace(/\p{Cs}/gu, REPLACEMENT);
}

function decodeUcs2(bytes: Uint8Array): string {
  const [text = ''] = decodeUtf16(bytes).split('\uffff');
  return text.replace(/\0+$/, '');
}

function decodeWithBase(field: Uint8Array, start: number, base: () => number): string {
  if (field.length < start) return REPLACEMENT;
  const count = readUint(field, 1);
  const codes = field.subarray(start, start + count);
  const cut = codes.length < count;
  const text = decodeGsm(cut ? untilPadding(codes) : codes, (byte) => {
    const unit = base() + (byte & 0x7f);
    return unit > 0xffff || (unit >= 0xd800 && unit <= 0xdfff) ? REPLACEMENT : String.fromCharCode(unit);
  });
  return cut ? text + REPLACEMENT : text;
}

function untilPadding(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(PADDING);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** An alpha field, ETSI TS 102 221 annex A. What cannot be decoded becomes U+FFFD. */
export function decodeAlpha(field: Uint8Array): string {
  switch (field[0]) {
    case 0x80:
      return decodeUcs2(field.subarray(1));
    case 0x81:
      return decodeWithBase(field, 3, () => readUint(field, 2) << 7);
    case 0x82:
      return decodeWithBase(field, 4, () => readUint(field, 2, 2));
    default:
      return decodeGsm(untilPadding(field));
  }
}

/** The forms 81 and 82: a byte a character, for text whose other characters lie within 128 of a base. */
function encodeWithBase(units: readonly number[]): Uint8Array | undefined {
  // Readers disagree on whether an escape counts as a character, so none is used.
  const codes = units.map((unit) => encodeGsm(String.fromCharCode(unit)));
  const others = units.filter((_, index) => codes[index]?.length !== 1);
  const lowest = others.reduce((a, b) => Math.min(a, b), 0xffff);
  const highest = others.reduce((a, b) => Math.max(a, b), 0);
  if (others.length === 0 || units.length > 0xff || highest - lowest > 0x7f) return undefined;
  const onHalfPage = highest < 0x8000 && lowest >> 7 === highest >> 7;
  const base = onHalfPage ? lowest & 0x7f80 : lowest;
  const head = onHalfPage ? [0x81, units.length, base >> 7] : [0x82, units.length, ...uint16(base)];
  const body = units.flatMap((unit, index) => (codes[index]?.length === 1 ? [...codes[index]] : 0x80 + unit - base));
  return Uint8Array.from([...head, ...body]);
}

/** The shortest coding of annex A, without padding. Returns nothing for text that would not read back as it is. */
export function encodeAlpha(text: string): Uint8Array | undefined {
  if (/[\0\ufffd\uffff\p{Cs}]/u.test(text)) return undefined;
  const units = text.split('').map((unit) => unit.charCodeAt(0));
  const ucs2 = Uint8Array.from([0x80, ...units.flatMap(uint16)]);
  const hasPairs = units.some((unit) => unit >> 11 === 0x1b);
  return [encodeGsm(text), ucs2, hasPairs ? undefined : encodeWithBase(units)]
    .filter((coding) => coding !== undefined)
    .reduce((best, coding) => (coding.length < best.length ? coding : best));
}
