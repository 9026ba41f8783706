import { readUint } from '@cardframe/core';
import { decodeGsm, REPLACEMENT } from './gsm-alphabet.js';

const PADDING = 0xff;

function decodeUcs2(bytes: Uint8Array): string {
  let text = '';
  for (let offset = 0; offset + 2 <= bytes.length; offset += 2) {
    const unit = readUint(bytes, offset, 2);
    if (unit === 0xffff) break;
    text += String.fromCharCode(unit);
  }
  // Phones store emoji as surrogate pairs, and cut them in half where the field ends.
  return text.replace(/\p{Cs}/gu, REPLACEMENT).replace(/\0+$/, '');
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
