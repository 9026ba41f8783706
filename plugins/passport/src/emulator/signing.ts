import { constants, privateEncrypt, sign } from 'node:crypto';
import { concatBytes, type Random } from '@cardframe/core';
import { digest } from '../crypto/ciphers.js';
import { refuse, Sw } from './refusal.js';
import { type PassportState, privateKeyOf } from './state.js';

const TRAILERS = {
  sha1: [0xbc],
  sha224: [0x38, 0xcc],
  sha256: [0x34, 0xcc],
  sha384: [0x36, 0xcc],
  sha512: [0x35, 0xcc],
};

/** Doc 9303 part 11 clause 6.1.2: ISO/IEC 9796-2 scheme 1 with an RSA key, plain ECDSA with an EC key. */
export function signChallenge(
  { privateKey, hash }: NonNullable<PassportState['activeAuthentication']>,
  challenge: Uint8Array,
  random: Random,
): Uint8Array {
  const key = privateKeyOf(privateKey);
  const bits = key.asymmetricKeyDetails?.modulusLength;
  if (!bits) return sign(hash, challenge, { key, dsaEncoding: 'ieee-p1363' });
  const room = bits / 8 - 1 - digest(hash).length - TRAILERS[hash].length;
  if (room < 1 || !Number.isInteger(room)) refuse(Sw.OUT_OF_ORDER);
  const nonce = random(room);
  const representative = concatBytes([0x6a], nonce, digest(hash, nonce, challenge), TRAILERS[hash]);
  return privateEncrypt({ key, padding: constants.RSA_NO_PADDING }, representative);
}
