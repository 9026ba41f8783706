import { constants, createHash, createPublicKey, type KeyObject, publicDecrypt, verify } from 'node:crypto';
import { concatBytes, equalBytes, readUint } from '@cardframe/core';
import { failed, type Outcome, passed } from './checks.js';
import type { HashName } from './oids.js';

export interface ActiveAuthentication {
  /** A SubjectPublicKeyInfo in DER, as DG15 holds it. It proves nothing until its hash is checked. */
  readonly publicKey: Uint8Array;
  readonly challenge: Uint8Array;
  readonly signature: Uint8Array;
  /** For ECDSA, from DG14. Without it, each is tried. An RSA signature names its own. */
  readonly hash?: HashName;
}

// The hash identifiers of ISO/IEC 10118-3, as the first byte of a trailer that ends in CC.
const TRAILER_HASHES: Readonly<Record<number, HashName>> = {
  0x33: 'sha1',
  0x34: 'sha256',
  0x35: 'sha512',
  0x36: 'sha384',
  0x38: 'sha224',
};
const PARTIAL_RECOVERY = 0x6a;

const toNumber = (bytes: Uint8Array) => BigInt(`0x0${Buffer.from(bytes).toString('hex')}`);
const toBytes = (number: bigint, length: number) => Buffer.from(number.toString(16).padStart(2 * length, '0'), 'hex');

/** ISO/IEC 9796-2 annex B: a signer may send the smaller of s and n - s, which shows in the last four bits. */
function recoverRepresentative(key: KeyObject, signature: Uint8Array): Uint8Array {
  const modulus = Buffer.from(key.export({ format: 'jwk' }).n ?? '', 'base64url');
  const opened = publicDecrypt(
    { key, padding: constants.RSA_NO_PADDING },
    toBytes(toNumber(signature), modulus.length),
  );
  const number = toNumber(opened);
  return number % 16n === 12n ? opened : toBytes(toNumber(modulus) - number, modulus.length);
}

/** ISO/IEC 9796-2 scheme 1: 6A, the chip's nonce, the hash of that nonce and the challenge, and a trailer. */
function verifiesRsa(key: KeyObject, { challenge, signature }: ActiveAuthentication): boolean {
  const representative = recoverRepresentative(key, signature);
  const trailer = readUint(representative, representative.length - 2, 2);
  const implicit = (trailer & 0xff) === 0xbc;
  const hash = implicit ? 'sha1' : (trailer & 0xff) === 0xcc && TRAILER_HASHES[trailer >> 8];
  if (!hash || representative[0] !== PARTIAL_RECOVERY) return false;
  const body = representative.subarray(1, implicit ? -1 : -2);
  const { length } = createHash(hash).digest();
  const message = concatBytes(body.subarray(0, -length), challenge);
  return equalBytes(body.subarray(-length), createHash(hash).update(message).digest());
}

/** The signature should be r and s side by side, and some chips send DER. */
function verifiesEcdsa(key: KeyObject, { challenge, signature, hash }: ActiveAuthentication): boolean {
  const verifies = (each: HashName, dsaEncoding: 'ieee-p1363' | 'der') =>
    unlessThrown(() => verify(each, challenge, { key, dsaEncoding }, signature));
  const hashes = hash ? [hash] : Object.values(TRAILER_HASHES);
  return hashes.some((each) => verifies(each, 'ieee-p1363') === true || verifies(each, 'der'));
}

/** OpenSSL throws at a malformed key or signature. */
function unlessThrown<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** ICAO Doc 9303 part 11 clause 6.1: whether the chip signed the challenge with this key. */
export function checkActiveAuthentication(proof: ActiveAuthentication): Outcome {
  const key = unlessThrown(() => createPublicKey({ key: Buffer.from(proof.publicKey), format: 'der', type: 'spki' }));
  const type = key?.asymmetricKeyType;
  if (!key || (type !== 'rsa' && type !== 'ec')) return failed("The chip's public key is not an RSA or EC key.");
  const right = unlessThrown(() => (type === 'rsa' ? verifiesRsa : verifiesEcdsa)(key, proof));
  return right ? passed() : failed("The chip's signature does not verify with its public key. It may be a copy.");
}
