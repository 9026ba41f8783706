import { constants, verify } from 'node:crypto';
import { CardframeError, type Channel, concatBytes, type Random } from '@cardframe/core';
import type { CardKey } from './algorithms.js';
import { Auth, generalAuthenticate } from './application.js';
import { keyReference, type PivSlot } from './objects.js';
import { digestOf, padPkcs1, padPss, type PivHash } from './padding.js';

export interface SlotKey extends CardKey {
  readonly slot: PivSlot;
}

export interface Scheme {
  readonly hash: PivHash;
  readonly padding: 'pkcs1' | 'pss';
}

/** Some cards drop the zeros in front of a number. */
export function toSize(number: Uint8Array, size: number): Uint8Array {
  return concatBytes(new Uint8Array(Math.max(0, size - number.length)), number);
}

/** SP 800-73-4 part 2 appendices A.3 to A.5. */
export function usePrivateKey(channel: Channel, { slot, id }: SlotKey, tag: number, input: Uint8Array) {
  return generalAuthenticate(channel, {
    algorithm: id,
    key: keyReference(slot),
    send: [
      [Auth.RESPONSE, []],
      [tag, input],
    ],
    expect: Auth.RESPONSE,
    action: `use the key in slot ${slot}`,
  });
}

function blockFor({ type, size }: CardKey, data: Uint8Array, { hash, padding }: Scheme, random: Random): Uint8Array {
  const digest = digestOf(hash, data);
  if (type === 'ec') return toSize(digest.subarray(0, size), size);
  return padding === 'pss' ? padPss(digest, hash, size, random) : padPkcs1(digest, hash, size);
}

/** Gives a signature that has been checked against the public key. */
export async function signOnCard(channel: Channel, key: SlotKey, data: Uint8Array, scheme: Scheme, random: Random) {
  const answer = await usePrivateKey(channel, key, Auth.CHALLENGE, blockFor(key, data, scheme, random));
  const signature = key.type === 'rsa' ? toSize(answer, key.size) : answer;
  const padding = scheme.padding === 'pss' ? constants.RSA_PKCS1_PSS_PADDING : undefined;
  if (verify(scheme.hash, data, { key: key.publicKey, padding }, signature)) return signature;
  const message = `The private key in slot ${key.slot} does not belong to its certificate or public key.`;
  throw new CardframeError('AUTHENTICATION_FAILED', message);
}
