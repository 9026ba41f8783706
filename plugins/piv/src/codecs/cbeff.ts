import { findTlv, readUint } from '@cardframe/core';
import { decodeText, exactDate, malformed, parseContainer, slice } from './container.js';
import { decodeFascn, type Fascn } from './fascn.js';

/** What the CBEFF wrapper says of a biometric record. A malformed date is left out. */
export interface BiometricHeader {
  readonly created?: Date;
  readonly validFrom?: Date;
  readonly validTo?: Date;
  readonly creator: string;
  readonly fascn: Fascn;
}

export interface Cbeff {
  readonly header: BiometricHeader;
  readonly record: Uint8Array;
  /** The header and the record, which the signature covers. */
  readonly signed: Uint8Array;
  readonly signature: Uint8Array;
}

const HEADER_BYTES = 88;

/** Century, year, month, day, hour, minute and second, each a binary byte, then `Z`. */
function decodeDate(bytes: Uint8Array): Date | undefined {
  const digits = Array.from(bytes.subarray(0, 7), (byte) => String(byte).padStart(2, '0')).join('');
  return exactDate(digits.replace(/^(.{4})(..)(..)(..)(..)(..)$/, '$1-$2-$3T$4:$5:$6'));
}

/** SP 800-76-2 clause 9.2. Takes the whole container. */
export function parseCbeff(container: Uint8Array): Cbeff {
  const bytes = findTlv(parseContainer(container), 0xbc);
  if (!bytes) throw malformed('It holds no CBEFF structure.');
  const signed = slice(bytes, 0, HEADER_BYTES + readUint(bytes, 2, 4));
  return {
    header: {
      created: decodeDate(bytes.subarray(12)),
      validFrom: decodeDate(bytes.subarray(20)),
      validTo: decodeDate(bytes.subarray(28)),
      creator: decodeText(bytes.subarray(41, 59)),
      fascn: decodeFascn(bytes.subarray(59, 84)),
    },
    record: signed.subarray(HEADER_BYTES),
    signed,
    // The header has its length, but as a guess: it is signed too, and an ECDSA signature's length varies.
    signature: bytes.subarray(signed.length),
  };
}
