import { gzipSync } from 'node:zlib';
import { concatBytes, encodeTlv, fromHex, uint16 } from '@cardframe/core';
import { type Credential, signData, signSecurityObject } from '@cardframe/pki/issuing';
import { PIV_AID } from './card.js';
import { minutiae, PORTRAIT, portrait } from './samples.js';

// The data model of SP 800-73-4 part 1 appendix A, written without the code that reads it.

export interface CardIdentifiers {
  readonly fascn: Uint8Array;
  readonly uuid: string;
}

export const FASCN_OID = '2.16.840.1.101.3.6.6';

const END = [0xfe, 0x00];
const ascii = (text: string) => Buffer.from(text);
const uint32 = (value: number) => [...uint16(value >>> 16), ...uint16(value)];
const uuidBytes = (uuid: string) => fromHex(uuid.replaceAll('-', ''));
const digitsOf = (date: Date) => date.toISOString().replace(/\D/g, '').slice(0, 14);

/** TIG SCEPACS 2.3 clause 6. `number` is the agency code, system code and credential number, 14 digits. */
export function encodeFascn(number: string): Uint8Array {
  const text = `b${number.slice(0, 4)}d${number.slice(4, 8)}d${number.slice(8)}d1d1d0000${number.slice(8)}1${number.slice(0, 4)}1f`;
  const values = Array.from(text, (character) => parseInt(character, 16));
  let packed = 0n;
  for (const value of [...values, values.reduce((sum, each) => sum ^ each)]) {
    const bits = [0, 1, 2, 3].map((bit) => (value >> bit) & 1);
    for (const bit of [...bits, bits.reduce((sum, each) => sum ^ each, 1)]) packed = (packed << 1n) | BigInt(bit);
  }
  return fromHex(packed.toString(16));
}

export function encodeChuid({ fascn, uuid }: CardIdentifiers, holder: string, expires: Date, signer: Credential) {
  const fields = concatBytes(
    encodeTlv(0x30, fascn),
    encodeTlv(0x34, uuidBytes(uuid)),
    encodeTlv(0x35, ascii(digitsOf(expires).slice(0, 8))),
    encodeTlv(0x36, uuidBytes(holder)),
  );
  const content = concatBytes(fields, END);
  const signature = signData({ signer, content, contentType: '2.16.840.1.101.3.6.1', detached: true });
  return concatBytes(fields, encodeTlv(0x3e, signature), END);
}

export function encodeCapabilities({ uuid }: CardIdentifiers): Uint8Array {
  const identifier = encodeTlv(0xf0, fromHex('A0 00 00 01 16 FF 02'), uuidBytes(uuid).subarray(2));
  return concatBytes(identifier, fromHex('F10121 F20121 F300 F40100 F50110 F600 F700 FA00 FB00 FC00 FD00'), END);
}

export function encodePrinted(name: string, expires: Date): Uint8Array {
  const [, day = '', month = '', year = ''] = expires.toUTCString().toUpperCase().split(' ');
  const lines = {
    1: name,
    2: 'Employee',
    4: year + month + day,
    5: '0000000001',
    6: 'CARDFRAME TEST',
    7: 'Test Agency',
  };
  return concatBytes(...Object.entries(lines).map(([tag, text]) => encodeTlv(Number(tag), ascii(text))), END);
}

export function encodeDiscovery(globalPin: 'primary' | 'secondary' | undefined, comparison: boolean): Uint8Array {
  const policy = 0x40 | (globalPin ? 0x20 : 0) | (comparison ? 0x10 : 0);
  const preference = globalPin ? { primary: 0x20, secondary: 0x10 }[globalPin] : 0;
  return concatBytes(encodeTlv(0x4f, PIV_AID), encodeTlv(0x5f2f, [policy, preference]));
}

/** SP 800-76-2 clause 5.5.1, for the right index finger and perhaps the left. */
export function encodeBitGroup(count: number): Uint8Array {
  const templates = [0x09, 0x0a].slice(0, count).map((subtype, index) => {
    const parameters = encodeTlv(0xb1, [0x81, 2, 4, 83], [0x82, 1, 0]);
    const header = encodeTlv(0xa1, [0x81, 1, 0x08], [0x82, 1, subtype], fromHex('87020101 88020005'), parameters);
    return encodeTlv(0x7f60, [0x83, 1, 0x96 + index], header);
  });
  return concatBytes([0x02, 1, count], ...templates);
}

export function encodeCertificate(der: Uint8Array, compress: boolean): Uint8Array {
  return concatBytes(encodeTlv(0x70, compress ? gzipSync(der) : der), encodeTlv(0x71, [Number(compress)]), END);
}

export const encodeKeyHistory = (onCard: number) => concatBytes([0xc1, 1, onCard, 0xc2, 1, 0], END);

/** INCITS 385-2004 clause 5. */
function faceRecord(): Uint8Array {
  const { width, height } = PORTRAIT;
  const image = concatBytes([1, 0], uint16(width), uint16(height), [3, 2, 0, 0, 0, 0], portrait());
  const block = concatBytes(uint32(20 + image.length), new Uint8Array(16), image);
  return concatBytes(ascii('FAC\x00010\0'), uint32(14 + block.length), uint16(1), block);
}

/** INCITS 378-2004 clause 6, with both index fingers. */
function fingerRecord(): Uint8Array {
  const views = concatBytes(
    ...[2, 7].map((position) => {
      const points = minutiae(position);
      return concatBytes([position, 0, 80, points.length], ...points, [0, 0]);
    }),
  );
  const sizes = [384, 480, 197, 197].flatMap(uint16);
  return concatBytes(ascii('FMR\0 20\0'), uint16(26 + views.length), [0, 1, 0, 1, 0x80, 1], sizes, [2, 0], views);
}

export interface Biometric extends CardIdentifiers {
  readonly validFrom: Date;
  readonly validTo: Date;
  readonly signer: Credential;
}

/** SP 800-76-2 clause 9. */
export function encodeBiometric(kind: 'face' | 'fingerprints', options: Biometric): Uint8Array {
  const { fascn, uuid, validFrom, validTo, signer } = options;
  const [record, format, type] =
    kind === 'face' ? [faceRecord(), 0x0501, [0, 0, 2, 0x20]] : [fingerRecord(), 0x0201, [0, 0, 8, 0x80]];
  const date = (at: Date) => [...(digitsOf(at).match(/../g) ?? []).map(Number), 0x5a];
  const attributes = [
    { type: FASCN_OID, value: encodeTlv(0x04, fascn) },
    { type: '1.3.6.1.1.16.4', value: encodeTlv(0x04, uuidBytes(uuid)) },
  ];
  const signing = { signer, attributes, contentType: '2.16.840.1.101.3.6.2', detached: true, certificates: [] };
  // The signed header holds the signature's length, which for ECDSA varies by a few bytes.
  for (let length = 0; ;) {
    const content = concatBytes(
      [0x03, 0x0d, ...uint32(record.length), ...uint16(length), 0x00, 0x1b, ...uint16(format)],
      [...date(validFrom), ...date(validFrom), ...date(validTo), ...type, 0xfe],
      ascii('Cardframe'.padEnd(18, '\0')),
      fascn,
      [0, 0, 0, 0],
      record,
    );
    const signature = signData({ ...signing, content });
    if (signature.length === length) return concatBytes(encodeTlv(0xbc, content, signature), END);
    length = signature.length;
  }
}

/** Clause 3.1.7. Takes the containers by their IDs. */
export function encodeSecurityObject(containers: readonly (readonly [number, Uint8Array])[], signer: Credential) {
  const mapping = containers.flatMap(([id], index) => [index + 1, ...uint16(id)]);
  const groups = new Map(containers.map(([, content], index) => [index + 1, content]));
  const signed = signSecurityObject({ signer, groups, contentType: '1.3.27.1.1.1', certificates: [] });
  return concatBytes(encodeTlv(0xba, mapping), encodeTlv(0xbb, signed), END);
}
