import { createCipheriv, createDecipheriv, createHash, timingSafeEqual } from 'node:crypto';
import { concatBytes } from '@cardframe/core';
import { cmac } from '@noble/ciphers/aes.js';
import type { CipherName } from '../pace-names.js';

/** A block cipher as Doc 9303 part 11 clauses 9.7 and 9.8 use it: CBC, with an 8-byte MAC. */
export interface Cipher {
  readonly blockSize: number;
  /** Counter 1 gives the encryption key, 2 the MAC key and 3 the key of a PACE password. */
  deriveKey(secret: Uint8Array, counter: 1 | 2 | 3): Uint8Array;
  encrypt(key: Uint8Array, blocks: Uint8Array, iv?: Uint8Array): Uint8Array;
  decrypt(key: Uint8Array, blocks: Uint8Array, iv?: Uint8Array): Uint8Array;
  /** Over the padded message. */
  mac(key: Uint8Array, message: Uint8Array): Uint8Array;
  /** PACE's authentication token, for which AES pads nothing. */
  token(key: Uint8Array, message: Uint8Array): Uint8Array;
  /** The IV of secure messaging for a value of the send sequence counter. */
  iv(key: Uint8Array, counter: Uint8Array): Uint8Array;
}

/** What an access protocol leaves both sides with. */
export interface SessionKeys {
  readonly cipher: Cipher;
  readonly encryption: Uint8Array;
  readonly mac: Uint8Array;
  /** The send sequence counter's first value. */
  readonly counter: bigint;
}

export const MAC_LENGTH = 8;

export function digest(algorithm: string, ...parts: ArrayLike<number>[]): Uint8Array {
  const hash = createHash(algorithm).update(concatBytes(...parts));
  return new Uint8Array(hash.digest());
}

export const sameSecret = (a: Uint8Array, b: Uint8Array) => a.length === b.length && timingSafeEqual(a, b);

export const xor = (a: Uint8Array, b: Uint8Array) => a.map((byte, index) => byte ^ (b[index] ?? 0));

/** ISO/IEC 9797-1 padding method 2. */
export function pad(bytes: ArrayLike<number>, blockSize: number): Uint8Array {
  return concatBytes(bytes, [0x80], new Uint8Array(blockSize - 1 - (bytes.length % blockSize)));
}

export function unpad(bytes: Uint8Array): Uint8Array | undefined {
  const end = bytes.findLastIndex((byte) => byte !== 0);
  return bytes[end] === 0x80 ? bytes.subarray(0, end) : undefined;
}

function cbc(algorithm: string, blockSize: number): Pick<Cipher, 'blockSize' | 'encrypt' | 'decrypt'> {
  const through =
    (create: typeof createCipheriv | typeof createDecipheriv): Cipher['encrypt'] =>
    (key, blocks, iv = new Uint8Array(blockSize)) => {
      const cipher = create(algorithm, key, iv).setAutoPadding(false);
      return concatBytes(cipher.update(blocks), cipher.final());
    };
  return { blockSize, encrypt: through(createCipheriv), decrypt: through(createDecipheriv) };
}

const des = cbc('des-ede-cbc', 8);

/** ISO/IEC 9797-1 MAC algorithm 3. OpenSSL 3 has no single DES, which is 3DES with one key twice. */
function retailMac(key: Uint8Array, message: Uint8Array): Uint8Array {
  const blocks = pad(message, 8);
  const single = concatBytes(key.subarray(0, 8), key.subarray(0, 8));
  const chained = blocks.length > 8 ? des.encrypt(single, blocks.subarray(0, -8)).subarray(-8) : undefined;
  return des.encrypt(key, blocks.subarray(-8), chained);
}

function aes(bits: number): Cipher {
  const mode = cbc(`aes-${bits}-cbc`, 16);
  const token: Cipher['token'] = (key, message) => cmac(message, key).subarray(0, MAC_LENGTH);
  return {
    ...mode,
    deriveKey: (secret, counter) =>
      digest(bits === 128 ? 'sha1' : 'sha256', secret, [0, 0, 0, counter]).subarray(0, bits / 8),
    mac: (key, message) => token(key, pad(message, 16)),
    token,
    iv: (key, counter) => mode.encrypt(key, counter),
  };
}

export const CIPHERS: Readonly<Record<CipherName, Cipher>> = {
  '3DES': {
    ...des,
    // DES ignores the parity bits, so they stay as they fall.
    deriveKey: (secret, counter) => digest('sha1', secret, [0, 0, 0, counter]).subarray(0, 16),
    mac: retailMac,
    token: retailMac,
    iv: () => new Uint8Array(8),
  },
  'AES-128': aes(128),
  'AES-192': aes(192),
  'AES-256': aes(256),
};

export function deriveKeys(cipher: Cipher, secret: Uint8Array, counter = 0n): SessionKeys {
  return { cipher, encryption: cipher.deriveKey(secret, 1), mac: cipher.deriveKey(secret, 2), counter };
}
