import { CardframeError, encodeTlv, fromHex } from '@cardframe/core';
import { ObjectIdentifier } from 'asn1js';

export const sequence = (...parts: ArrayLike<number>[]) => encodeTlv(0x30, ...parts);
export const octets = (value: ArrayLike<number>) => encodeTlv(0x04, value);
export const bitString = (value: ArrayLike<number>, unused = 0) => encodeTlv(0x03, [unused], value);
export const oid = (value: string) => new Uint8Array(new ObjectIdentifier({ value }).toBER());
export const NULL = [0x05, 0x00];
export const TRUE = [0x01, 0x01, 0xff];

/** X.690 clause 11.6: the members of a SET OF are sorted. */
export const setOf = (parts: Uint8Array[], tag = 0x31) =>
  encodeTlv(tag, ...parts.toSorted((a, b) => Buffer.compare(a, b)));

export function integer(value: number | bigint): Uint8Array {
  const hex = value.toString(16);
  const bytes = fromHex(hex.length % 2 ? `0${hex}` : hex);
  return encodeTlv(0x02, (bytes[0] ?? 0) & 0x80 ? [0] : [], bytes);
}

/** RFC 5280 clause 4.1.2.5. */
export function time(date: Date): Uint8Array {
  if (!(date instanceof Date) || Number.isNaN(date.getTime())) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give each date as a valid Date.');
  }
  const digits = `${date.toISOString().replace(/\D/g, '').slice(0, 14)}Z`;
  const short = date.getUTCFullYear() >= 1950 && date.getUTCFullYear() < 2050;
  return encodeTlv(short ? 0x17 : 0x18, Buffer.from(short ? digits.slice(2) : digits));
}

export function extension(id: string, value: Uint8Array, critical = false): Uint8Array {
  return sequence(oid(id), critical ? TRUE : [], octets(value));
}
