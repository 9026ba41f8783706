import { KeyObject } from 'node:crypto';
import { CardframeError, type Channel, concatBytes, type Session } from '@cardframe/core';
import { cardKeyOf, publicKeyOf } from './algorithms.js';
import { Auth } from './application.js';
import { checkBytes, oneOf } from './arguments.js';
import { type Badge, inApplication, requireContact, unlock, withAccess } from './badge.js';
import { readCertificate } from './certificates.js';
import { checkSlot, type PivSlot } from './objects.js';
import { HASHES, unpadOaep, unpadPkcs1 } from './padding.js';
import { signOnCard, type SlotKey, toSize, usePrivateKey } from './signing.js';
import type { PivKeyOptions, PivKeys } from './contracts.js';

const wrong = (message: string) => new CardframeError('INVALID_ARGUMENT', message);

function checkKeyObject(what: string, key: unknown): KeyObject {
  if (key instanceof KeyObject) return key;
  throw wrong(`Give ${what} as a KeyObject, as createPublicKey makes it.`);
}

async function findKey(channel: Channel, slot: PivSlot, given: KeyObject | undefined): Promise<SlotKey> {
  if (given) return { slot, ...cardKeyOf(checkKeyObject('the public key', given)) };
  const certificate = await readCertificate(channel, slot);
  if (certificate) return { slot, ...cardKeyOf(publicKeyOf(certificate)) };
  throw new CardframeError('FILE_NOT_FOUND', `Slot ${slot} has no certificate. If it has a key, give its public key.`);
}

function pointOf(peer: KeyObject, { slot, type, id }: SlotKey): Uint8Array {
  if (type !== 'ec') throw wrong(`Slot ${slot} holds an RSA key, which cannot do ECDH.`);
  if (cardKeyOf(peer).id !== id) throw wrong(`The other side's key is not on the curve of slot ${slot}.`);
  const { x = '', y = '' } = peer.export({ format: 'jwk' });
  return concatBytes([0x04], Buffer.from(x, 'base64url'), Buffer.from(y, 'base64url'));
}

export function pivKeys(session: Session, badge: Badge): PivKeys {
  /** `prepare` checks the arguments against the key, before anyone is asked for a PIN. */
  function withKey<T>(given: PivSlot, options: PivKeyOptions, prepare: (key: SlotKey) => (to: Channel) => Promise<T>) {
    const slot = checkSlot(given);
    if (slot !== '9e') requireContact(badge);
    return inApplication(
      session,
      async (channel) => {
        const work = prepare(await findKey(channel, slot, options.publicKey));
        if (slot !== '9c') return withAccess(channel, badge, work);
        // SP 800-73-4 part 1 clause 3.2.1: no command may come between the PIN and the signature.
        await unlock(channel, badge);
        return work(channel);
      },
      options,
    );
  }

  return {
    async sign(slot, data, options = {}) {
      checkBytes('the data', data);
      const hash = oneOf('The hash', options.hash ?? 'sha256', HASHES);
      const padding = oneOf('The padding', options.padding ?? 'pkcs1', ['pkcs1', 'pss']);
      return withKey(slot, options, (key) => {
        if (key.type === 'ec' && padding === 'pss') throw wrong(`Slot ${slot} holds an EC key, and PSS is for RSA.`);
        return (channel) => signOnCard(channel, key, data, { hash, padding }, badge.services.random);
      });
    },
    async decrypt(slot, ciphertext, options = {}) {
      checkBytes('the ciphertext', ciphertext);
      const padding = oneOf('The padding', options.padding ?? 'oaep', ['oaep', 'pkcs1']);
      const hash = oneOf('The OAEP hash', options.oaepHash ?? 'sha1', ['sha1', ...HASHES]);
      const block = await withKey(slot, options, (key) => {
        if (key.type !== 'rsa') throw wrong(`Slot ${slot} holds an EC key, which cannot decrypt. Use deriveSecret.`);
        if (ciphertext.length !== key.size) throw wrong(`A ciphertext for slot ${slot} has ${key.size} bytes.`);
        return async (channel) => toSize(await usePrivateKey(channel, key, Auth.CHALLENGE, ciphertext), key.size);
      });
      return padding === 'oaep' ? unpadOaep(block, hash) : unpadPkcs1(block);
    },
    async deriveSecret(slot, peer, options = {}) {
      checkKeyObject("the other side's key", peer);
      return withKey(slot, options, (key) => {
        const point = pointOf(peer, key);
        return async (channel) => toSize(await usePrivateKey(channel, key, Auth.EXPONENTIATION, point), key.size);
      });
    },
  };
}
