import { concatBytes, readUint } from './bytes.js';
import { CardframeError } from './errors.js';

/** A BER-TLV data object, ISO/IEC 7816-4 clause 6.3. */
export interface Tlv {
  /** All bytes of the tag as one number, such as 0x5FC102. */
  readonly tag: number;
  readonly value: Uint8Array;
}

export interface TlvNode extends Tlv {
  /** Present when the tag is constructed. */
  readonly children?: readonly TlvNode[];
}

export const TLV_LIMITS = { bytes: 1 << 20, objects: 10_000, depth: 32, tagBytes: 4, lengthBytes: 4 } as const;

const malformed = (problem: string) => new CardframeError('BAD_DATA', `Malformed BER-TLV: ${problem}.`);

function readTag(bytes: Uint8Array, start: number): [tag: number, next: number] {
  let end = start + 1;
  if ((readUint(bytes, start) & 0x1f) === 0x1f) {
    do {
      if (end - start === TLV_LIMITS.tagBytes) throw malformed(`the tag at byte ${start} is too long`);
    } while (readUint(bytes, end++) & 0x80);
  }
  return [readUint(bytes, start, end - start), end];
}

function readLength(bytes: Uint8Array, start: number): [length: number, next: number] {
  const first = readUint(bytes, start);
  if (first < 0x80) return [first, start + 1];
  const count = first & 0x7f;
  if (count === 0 || count > TLV_LIMITS.lengthBytes) {
    throw malformed(`the length at byte ${start} is indefinite or too long`);
  }
  return [readUint(bytes, start + 1, count), start + 1 + count];
}

/** Parses one level and skips 00 and FF padding. Values stay opaque, since many cards misuse the constructed bit. */
export function parseTlv(bytes: Uint8Array): Tlv[] {
  if (bytes.length > TLV_LIMITS.bytes) throw malformed(`it is over ${TLV_LIMITS.bytes} bytes`);
  const objects: Tlv[] = [];
  for (let offset = 0; offset < bytes.length;) {
    if (bytes[offset] === 0x00 || bytes[offset] === 0xff) {
      offset++;
      continue;
    }
    const [tag, afterTag] = readTag(bytes, offset);
    const [length, start] = readLength(bytes, afterTag);
    if (start + length > bytes.length) throw malformed(`the object at byte ${offset} runs past the end`);
    if (objects.length === TLV_LIMITS.objects) throw malformed(`it has over ${TLV_LIMITS.objects} objects`);
    offset = start + length;
    objects.push({ tag, value: bytes.subarray(start, offset) });
  }
  return objects;
}

/** Parses every level, following the constructed bit. */
export function parseTlvTree(bytes: Uint8Array): TlvNode[] {
  let count = 0;
  const descend = (level: Uint8Array, depth: number): TlvNode[] =>
    parseTlv(level).map((object) => {
      if (depth > TLV_LIMITS.depth) throw malformed(`it nests deeper than ${TLV_LIMITS.depth} levels`);
      if (++count > TLV_LIMITS.objects) throw malformed(`it has over ${TLV_LIMITS.objects} objects`);
      const constructed = ((bigEndian(object.tag)[0] ?? 0) & 0x20) !== 0;
      return constructed ? { ...object, children: descend(object.value, depth + 1) } : object;
    });
  return descend(bytes, 1);
}

export function findTlv(objects: readonly Tlv[], tag: number): Uint8Array | undefined {
  return objects.find((object) => object.tag === tag)?.value;
}

function bigEndian(value: number): number[] {
  return value < 256 ? [value] : [...bigEndian(Math.floor(value / 256)), value % 256];
}

/** Encodes one object whose value is the given parts, joined. */
export function encodeTlv(tag: number, ...parts: readonly ArrayLike<number>[]): Uint8Array {
  if (!Number.isInteger(tag) || tag < 1 || tag > 0xffffffff) {
    throw new CardframeError('INVALID_ARGUMENT', 'A BER-TLV tag is a number of one to four bytes, and not 0.');
  }
  const value = concatBytes(...parts);
  const length = bigEndian(value.length);
  return concatBytes(bigEndian(tag), value.length < 0x80 ? [] : [0x80 | length.length], length, value);
}
