import { createHash, timingSafeEqual } from 'node:crypto';
import { CardframeError, concatBytes, fromHex, type Random } from '@cardframe/core';

// A PIV card does the bare RSA operation, and node:crypto offers no padding without a key. So RFC 8017 is here.

export type PivHash = 'sha256' | 'sha384' | 'sha512';
export const HASHES: readonly PivHash[] = ['sha256', 'sha384', 'sha512'];

// Clause 9.2, note 1.
const DIGEST_INFO = {
  sha256: fromHex('3031300d060960864801650304020105000420'),
  sha384: fromHex('3041300d060960864801650304020205000430'),
  sha512: fromHex('3051300d060960864801650304020305000440'),
};

export const digestOf = (hash: string, data: Uint8Array): Uint8Array => createHash(hash).update(data).digest();

/** Appendix B.2.1: the bytes, combined with the mask that MGF1 makes of the seed. */
function masked(bytes: Uint8Array, seed: Uint8Array, hash: string): Uint8Array {
  let mask: Uint8Array = new Uint8Array();
  for (let counter = 0; mask.length < bytes.length; counter++) {
    mask = concatBytes(mask, digestOf(hash, concatBytes(seed, [0, 0, 0, counter])));
  }
  return bytes.map((byte, index) => byte ^ (mask[index] ?? 0));
}

/** Clause 9.2. */
export function padPkcs1(digest: Uint8Array, hash: PivHash, size: number): Uint8Array {
  const info = concatBytes(DIGEST_INFO[hash], digest);
  return concatBytes([0, 1], new Uint8Array(size - info.length - 3).fill(0xff), [0], info);
}

/** Clause 9.1.1, with a salt as long as the hash, for a modulus of whole bytes. */
export function padPss(digest: Uint8Array, hash: PivHash, size: number, random: Random): Uint8Array {
  const salt = random(digest.length);
  const seed = digestOf(hash, concatBytes(new Uint8Array(8), digest, salt));
  const block = masked(concatBytes(new Uint8Array(size - 2 * digest.length - 2), [1], salt), seed, hash);
  block[0] = (block[0] ?? 0) & 0x7f;
  return concatBytes(block, seed, [0xbc]);
}

// One error for every fault, since telling them apart helps to decrypt without the key.
const undecryptable = () =>
  new CardframeError('BAD_DATA', 'The data does not decrypt. Check the slot, the padding and the hash.');

/** Clause 7.2.2. */
export function unpadPkcs1(block: Uint8Array): Uint8Array {
  const end = block.indexOf(0, 2);
  if (block[0] !== 0 || block[1] !== 2 || end < 10) throw undecryptable();
  return block.slice(end + 1);
}

/** Clause 7.1.2, with an empty label. */
export function unpadOaep(block: Uint8Array, hash: string): Uint8Array {
  const label = digestOf(hash, new Uint8Array());
  const maskedData = block.subarray(1 + label.length);
  const data = masked(maskedData, masked(block.subarray(1, 1 + label.length), maskedData, hash), hash);
  const rest = data.subarray(label.length);
  const start = rest.findIndex((byte) => byte !== 0);
  const right = [block[0] === 0, timingSafeEqual(label, data.subarray(0, label.length)), rest[start] === 1];
  if (right.includes(false)) throw undecryptable();
  return rest.slice(start + 1);
}
