// An invented contactless stamp card. It holds ten stamps, and takes one only from a till that knows its key.
//
//   SELECT         00 A4 04 00 F05354414D50   gives 81 01 and the number of stamps
//   READ RECORD    00 B2 N 04                 gives the shop of stamp N, in one byte
//   GET CHALLENGE  00 84 00 00                gives 8 bytes, good for the next command alone
//   ADD STAMP      80 30 00 00 SHOP MAC       MAC is the first 8 bytes of HMAC-SHA-256 over the challenge and SHOP
import { createHmac, randomBytes } from 'node:crypto';
import { CardframeError, encodeResponse, equalBytes, fromHex, parseCommand, toHex } from 'cardframe/core';

/** @import { Command, Emulator, StorableCard } from 'cardframe/core' */
/** @typedef {{ tillKey: string, shops: number[] }} StampsState */

const MOST_STAMPS = 10;

/** @implements {StorableCard} */
class StampCard {
  emulator = 'stamps';
  atr = fromHex('3B 80 80 01 01');
  revision = 0;
  #state;
  #selected = false;
  /** @type {Uint8Array | undefined} */
  #challenge;

  /** @param {StampsState} state */
  constructor(state) {
    this.#state = structuredClone(state);
  }

  save() {
    return structuredClone(this.#state);
  }

  reset() {
    this.#selected = false;
    this.#challenge = undefined;
  }

  /** @param {Uint8Array} bytes */
  process(bytes) {
    const challenge = this.#challenge;
    this.#challenge = undefined;
    let command;
    try {
      command = parseCommand(bytes);
    } catch {
      return encodeResponse(0x6700);
    }
    const { cla, ins, p1, data = new Uint8Array() } = command;
    const { shops } = this.#state;
    if (cla === 0x00 && ins === 0xa4) {
      if (p1 !== 0x04 || toHex(data) !== 'F05354414D50') return encodeResponse(0x6a82);
      this.#selected = true;
      return encodeResponse(0x9000, [0x81, 1, shops.length]);
    }
    if (!this.#selected) return encodeResponse(0x6d00);
    if (cla === 0x00 && ins === 0x84) return encodeResponse(0x9000, (this.#challenge = randomBytes(8)));
    if (cla === 0x00 && ins === 0xb2) {
      const shop = shops[p1 - 1];
      return shop === undefined ? encodeResponse(0x6a83) : encodeResponse(0x9000, [shop]);
    }
    return encodeResponse(cla === 0x80 && ins === 0x30 ? this.#add(data, challenge) : 0x6d00);
  }

  /** @type {(data: Uint8Array, challenge?: Uint8Array) => number} */
  #add(data, challenge) {
    const [shop] = data;
    if (shop === undefined || data.length !== 9) return 0x6700;
    if (!challenge) return 0x6985;
    const hmac = createHmac('sha256', fromHex(this.#state.tillKey)).update(challenge).update(data.subarray(0, 1));
    if (!equalBytes(hmac.digest().subarray(0, 8), data.subarray(1))) return 0x6982;
    if (this.#state.shops.length >= MOST_STAMPS) return 0x6a84;
    this.#state.shops.push(shop);
    this.revision++;
    return 0x9000;
  }
}

/** @param {StampsState} state */
export const stampsCard = (state) => new StampCard(state);

/** @type {Emulator} */
export const stampsEmulator = {
  name: 'stamps',
  load(state) {
    const { tillKey, shops } = Object(state);
    if (typeof tillKey !== 'string' || !/^[0-9a-f]{32}$/i.test(tillKey)) {
      throw new CardframeError('CARD_FILE_INVALID', 'tillKey: expected 32 hex digits.');
    }
    if (!Array.isArray(shops) || shops.length > MOST_STAMPS || shops.some((shop) => shop !== (shop & 0xff))) {
      throw new CardframeError('CARD_FILE_INVALID', 'shops: expected up to 10 numbers from 0 to 255.');
    }
    return stampsCard({ tillKey, shops });
  },
};
