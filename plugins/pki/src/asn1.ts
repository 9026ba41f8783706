import { CardframeError, readUint, toHex } from '@cardframe/core';
import * as asn1js from 'asn1js';
import type { RelativeDistinguishedNames } from 'pkijs';

/** Runs a parser over untrusted bytes. The libraries' own messages speak of schemas, so they stay in `cause`. */
export function decoding<T>(what: string, decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw new CardframeError('BAD_DATA', `${what} is damaged and cannot be read.`, { cause });
  }
}

/** The first ASN.1 value in the bytes. Cards pad their files, so more may follow. */
export function decodeAsn1(bytes: Uint8Array): asn1js.AsnType {
  const { offset, result } = asn1js.fromBER(bytes, { maxNodes: 500_000 });
  if (offset === -1) throw new Error(result.error);
  return result;
}

export function expectType<T>(value: unknown, type: abstract new (...args: never[]) => T): T {
  if (value instanceof type) return value;
  throw new Error(`Expected ${type.name}.`);
}

export function childrenOf(node: unknown): asn1js.AsnType[] {
  return expectType(node, asn1js.Constructed).valueBlock.value;
}

export function octetsOf(node: unknown): Uint8Array {
  return new Uint8Array(expectType(node, asn1js.OctetString).getValue());
}

export function oidOf(node: unknown): string {
  return expectType(node, asn1js.ObjectIdentifier).getValue();
}

/** Without the zeros in front, which issuers add or forget. */
export function serialKey(value: Uint8Array): string {
  return toHex(value).replace(/^(00)+(?=.)/, '');
}

/** RFC 5280 clause 7.1: names are equal whatever their string type, case and spacing. */
export function nameKey({ typesAndValues }: RelativeDistinguishedNames): string {
  const parts = typesAndValues.map(({ type, value }) => {
    const node: asn1js.BaseBlock = value;
    const text = node instanceof asn1js.BaseStringBlock ? node.getValue() : toHex(node.valueBeforeDecodeView);
    return [type, text.normalize('NFKC').toLowerCase().trim().replace(/\s+/g, ' ')];
  });
  return JSON.stringify(parts);
}

export interface Element {
  readonly tag: number;
  readonly value: Uint8Array;
  readonly whole: Uint8Array;
}

/** X.690 clause 8.1: cuts DER into its top-level values without building a tree, which a CRL of megabytes forbids. */
export function* splitDer(bytes: Uint8Array): Generator<Element, undefined> {
  for (let offset = 0; offset < bytes.length;) {
    const first = readUint(bytes, offset + 1);
    const count = first < 0x80 ? 0 : first & 0x7f;
    const start = offset + 2 + count;
    const end = start + (count === 0 ? first : readUint(bytes, offset + 2, count));
    if (first === 0x80 || end > bytes.length) throw new Error('A DER value runs past the end.');
    yield { tag: readUint(bytes, offset), value: bytes.subarray(start, end), whole: bytes.subarray(offset, end) };
    offset = end;
  }
}
