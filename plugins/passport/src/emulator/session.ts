import { type Command, concatBytes, encodeTlv, readUint, type Response, uint16 } from '@cardframe/core';
import { numberToBytesBE } from '@noble/curves/utils.js';
import { pad, sameSecret, type SessionKeys, unpad } from '../crypto/ciphers.js';
import { objectsIn, refuse, Sw } from './refusal.js';

/** The chip's side of secure messaging, Doc 9303 part 11 clause 9.8. */
export class ChipSession {
  #counter: bigint;

  constructor(private readonly keys: SessionKeys) {
    this.#counter = keys.counter;
  }

  /** How much data fits a short response, beside the headers, the padding, the status and the MAC. */
  get shortRoom(): number {
    return this.keys.cipher.blockSize === 8 ? 231 : 223;
  }

  open({ cla, ins, p1, p2, data = new Uint8Array(), extended }: Command): Command {
    const { cipher, encryption, mac } = this.keys;
    const counter = this.#next();
    const find = objectsIn(data, Sw.OBJECTS_WRONG);
    const checksum = find(0x8e) ?? refuse(Sw.OBJECTS_MISSING);
    const covered = concatBytes(counter, pad([cla, ins, p1, p2], cipher.blockSize), data.subarray(0, -10));
    if (!sameSecret(checksum, cipher.mac(mac, covered))) refuse(Sw.OBJECTS_WRONG);

    const [even, odd, le] = [find(0x87), find(0x85), find(0x97)];
    const sealed = even?.subarray(1) ?? odd;
    const misplaced = ins % 2 === 1 ? even : odd;
    if (misplaced || (even && even[0] !== 1) || (sealed?.length ?? 0) % cipher.blockSize) refuse(Sw.OBJECTS_WRONG);
    if (le && le.length !== 1 && le.length !== 2) refuse(Sw.OBJECTS_WRONG);
    const opened = sealed && cipher.decrypt(encryption, sealed, cipher.iv(encryption, counter));
    return {
      ...{ cla: cla & ~0x0c, ins, p1, p2, extended },
      data: opened && (unpad(opened) ?? refuse(Sw.OBJECTS_WRONG)),
      le: le && (readUint(le, 0, le.length) || 256 ** le.length),
    };
  }

  seal(ins: number, { data, sw }: Response): Response {
    const { cipher, encryption, mac } = this.keys;
    const counter = this.#next();
    let body = encodeTlv(0x99, uint16(sw));
    if (data.length > 0) {
      const sealed = cipher.encrypt(encryption, pad(data, cipher.blockSize), cipher.iv(encryption, counter));
      body = concatBytes(ins % 2 === 1 ? encodeTlv(0x85, sealed) : encodeTlv(0x87, [1], sealed), body);
    }
    return { data: concatBytes(body, encodeTlv(0x8e, cipher.mac(mac, concatBytes(counter, body)))), sw };
  }

  #next(): Uint8Array {
    const { blockSize } = this.keys.cipher;
    this.#counter = BigInt.asUintN(8 * blockSize, this.#counter + 1n);
    return numberToBytesBE(this.#counter, blockSize);
  }
}
