import { CardframeError } from './errors.js';

export function hexByte(byte: number): string {
  return byte.toString(16).toUpperCase().padStart(2, '0');
}

export function toHex(bytes: Uint8Array, separator = ''): string {
  return Array.from(bytes, hexByte).join(separator);
}

/** Takes either case, a `0x` prefix, and spaces, colons or commas between bytes. The error never quotes the text: it may be a PIN. */
export function fromHex(text: string): Uint8Array {
  if (typeof text !== 'string') throw new CardframeError('INVALID_ARGUMENT', 'Give hex as a string.');
  const groups = text.split(/[\s:,]+/).map((group) => group.replace(/^0x/i, ''));
  if (groups.some((group) => /[^\da-f]/i.test(group))) {
    throw new CardframeError('INVALID_ARGUMENT', 'Hex may hold only 0-9 and A-F, with spaces or colons between bytes.');
  }
  if (groups.some((group) => group.length % 2 !== 0)) {
    throw new CardframeError('INVALID_ARGUMENT', 'Hex needs two digits for each byte.');
  }
  return Uint8Array.from(groups.join('').match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

export function concatBytes(...parts: readonly ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}

/** Reads a big-endian number, and throws `BAD_DATA` rather than read past the end. */
export function readUint(bytes: Uint8Array, offset: number, length = 1): number {
  let value = 0;
  for (let index = offset; index < offset + length; index++) {
    const byte = bytes[index];
    if (byte === undefined) {
      throw new CardframeError('BAD_DATA', `The data ends after ${bytes.length} bytes; ${offset + length} are needed.`);
    }
    value = value * 256 + byte;
  }
  return value;
}

export function uint16(value: number): [number, number] {
  return [(value >> 8) & 0xff, value & 0xff];
}

export function splitBytes(bytes: Uint8Array, size: number): Uint8Array[] {
  if (!Number.isInteger(size) || size < 1) throw new CardframeError('INVALID_ARGUMENT', 'A piece has 1 byte or more.');
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}
