import { createCipheriv, createDecipheriv } from 'node:crypto';
import { CardframeError, type Channel, concatBytes, equalBytes, hasCode, type Random } from '@cardframe/core';
import { Auth, type Authentication, generalAuthenticate } from './application.js';
import { checkBytes } from './arguments.js';

// SP 800-78-4 table 6-2.
const CIPHERS = [
  { name: '3DES', id: 0x03, keyBytes: 24, blockBytes: 8, cipher: 'des-ede3-ecb' },
  { name: 'AES-128', id: 0x08, keyBytes: 16, blockBytes: 16, cipher: 'aes-128-ecb' },
  { name: 'AES-192', id: 0x0a, keyBytes: 24, blockBytes: 16, cipher: 'aes-192-ecb' },
  { name: 'AES-256', id: 0x0c, keyBytes: 32, blockBytes: 16, cipher: 'aes-256-ecb' },
] as const;

type Cipher = (typeof CIPHERS)[number];
export type ManagementAlgorithm = '3DES' | 'AES-128' | 'AES-192' | 'AES-256';

export interface ManagementKey {
  readonly managementKey: Uint8Array;
  /** Default: by the key's length. For 24 bytes the card is asked whether it means 3DES or AES-192. */
  readonly managementAlgorithm?: ManagementAlgorithm;
}

const KEY_REFERENCE = 0x9b;

function ciphersFor({ managementKey, managementAlgorithm }: ManagementKey): Cipher[] {
  checkBytes('the managementKey', managementKey);
  const fitting = CIPHERS.filter(
    ({ name, keyBytes }) => keyBytes === managementKey.length && name === (managementAlgorithm ?? name),
  );
  if (fitting.length > 0) return fitting;
  const sizes = CIPHERS.map(({ name, keyBytes }) => `${keyBytes} bytes for ${name}`).join(', ');
  throw new CardframeError('INVALID_ARGUMENT', `A management key has ${sizes}.`);
}

function crypt(create: typeof createCipheriv | typeof createDecipheriv, cipher: string, key: Uint8Array) {
  return (block: Uint8Array) => {
    const engine = create(cipher, key, null).setAutoPadding(false);
    return concatBytes(engine.update(block), engine.final());
  };
}

/**
 * SP 800-73-4 part 2 appendices A.1 and A.2. Mutual authentication is preferred. Asking for a witness or a challenge
 * presents nothing, so whichever algorithm and method the card turns out to have, the key is tried once.
 */
export async function authenticate(channel: Channel, key: ManagementKey, random: Random): Promise<void> {
  const ciphers = ciphersFor(key);
  for (const opening of [Auth.WITNESS, Auth.CHALLENGE]) {
    for (const { id, cipher, blockBytes } of ciphers) {
      const exchange = (send: Authentication['send'], expect?: number) =>
        generalAuthenticate(channel, { algorithm: id, key: KEY_REFERENCE, send, expect, action: 'take the key' });
      const block = await exchange([[opening, []]], opening).catch((error: unknown) => {
        if (!hasCode(error, 'CARD_REFUSED', 'ACCESS_DENIED')) throw error;
      });
      if (block?.length !== blockBytes) continue;

      const encrypt = crypt(createCipheriv, cipher, key.managementKey);
      try {
        if (opening === Auth.CHALLENGE) {
          await exchange([[Auth.RESPONSE, encrypt(block)]]);
          return;
        }
        const challenge = random(blockBytes);
        const witness = crypt(createDecipheriv, cipher, key.managementKey)(block);
        const send = [[Auth.WITNESS, witness] as const, [Auth.CHALLENGE, challenge] as const];
        if (equalBytes(await exchange([...send, [Auth.RESPONSE, []]], Auth.RESPONSE), encrypt(challenge))) return;
      } catch (cause) {
        if (!hasCode(cause, 'CARD_REFUSED', 'ACCESS_DENIED')) throw cause;
        throw new CardframeError('AUTHENTICATION_FAILED', 'The management key is wrong.', { cause, sw: cause.sw });
      }
      throw new CardframeError('AUTHENTICATION_FAILED', 'The card did not prove that it has the management key.');
    }
  }
  const names = ciphers.map(({ name }) => name).join(' or ');
  throw new CardframeError('AUTHENTICATION_FAILED', `The card takes no management key of the type ${names}.`);
}
