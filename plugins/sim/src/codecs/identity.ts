import { CardframeError, readUint } from '@cardframe/core';
import { decodeAlpha } from './alpha.js';
import { swappedNibbles } from './bcd.js';

/** ETSI TS 102 221 clause 13.2. Some operators use hex digits, so only the padding at the end is dropped. */
export function decodeIccid(bytes: Uint8Array): string {
  return swappedNibbles(bytes.subarray(0, 10)).replace(/F+$/, '');
}

/** 3GPP TS 31.102 clause 4.2.2: a length, a half byte of parity, then the digits. Empty on a blank card. */
export function decodeImsi(bytes: Uint8Array): string {
  const length = readUint(bytes, 0);
  if (length === 0xff || length === 0) return '';
  if (length > 8 || length >= bytes.length)
    throw new CardframeError('BAD_DATA', "EF.IMSI's length byte is out of range.");
  return swappedNibbles(bytes.subarray(1, 1 + length))
    .slice(1)
    .replace(/F+$/, '');
}

/** Clause 4.2.18. The byte is optional on a 2G SIM, and then the length is not known. */
export function decodeMncLength(administrativeData: Uint8Array): number | undefined {
  const length = (administrativeData[3] ?? 0) & 0x0f;
  return length === 2 || length === 3 ? length : undefined;
}

/** Clause 4.2.12. */
export function decodeSpn(bytes: Uint8Array): { name: string; displayCondition: number } {
  return { name: decodeAlpha(bytes.subarray(1)), displayCondition: readUint(bytes, 0) };
}
