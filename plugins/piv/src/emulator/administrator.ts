import { createCipheriv, randomBytes } from 'node:crypto';
import { encodeTlv, equalBytes, findTlv, fromHex, type Tlv } from '@cardframe/core';
import { MANAGEMENT_CIPHERS, type PivState } from './state.js';
import { refuse, Sw } from './status.js';

const [WITNESS, CHALLENGE, RESPONSE] = [0x80, 0x81, 0x82];

const answer = (tag: number, value: Uint8Array) => encodeTlv(0x7c, encodeTlv(tag, value));

/** Authentication with the management key, SP 800-73-4 part 2 appendices A.1 and A.2. */
export class Administrator {
  authenticated = false;
  /** The element that proves the key. It is good for one try. */
  #awaited?: Tlv;

  constructor(private readonly key: PivState['managementKey']) {}

  reset(): void {
    this.authenticated = false;
    this.#awaited = undefined;
  }

  authenticate(algorithm: number, template: readonly Tlv[]): Uint8Array | undefined {
    const { id, cipher, blockBytes } = MANAGEMENT_CIPHERS[this.key.algorithm];
    // Before SP 800-78-2, 3DES was 00.
    if ((algorithm || 0x03) !== id) refuse(Sw.WRONG_PARAMETERS);
    const encrypt = (block: Uint8Array) =>
      createCipheriv(cipher, fromHex(this.key.value), null).setAutoPadding(false).update(block);
    const [witness, challenge] = [findTlv(template, WITNESS), findTlv(template, CHALLENGE)];
    const awaited = this.#awaited;
    this.reset();

    const nonce = randomBytes(blockBytes);
    if (witness?.length === 0) {
      this.#awaited = { tag: WITNESS, value: nonce };
      return answer(WITNESS, encrypt(nonce));
    }
    if (challenge?.length === 0) {
      this.#awaited = { tag: RESPONSE, value: encrypt(nonce) };
      return answer(CHALLENGE, nonce);
    }
    const proof = awaited && findTlv(template, awaited.tag);
    if (!proof || !equalBytes(proof, awaited.value)) refuse(Sw.SECURITY);
    const mutual = awaited.tag === WITNESS ? challenge : undefined;
    if (awaited.tag === WITNESS && mutual?.length !== blockBytes) refuse(Sw.WRONG_DATA);
    this.authenticated = true;
    return mutual && answer(RESPONSE, encrypt(mutual));
  }
}
