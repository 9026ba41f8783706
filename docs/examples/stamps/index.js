// The plugin for an invented stamp card. emulator.js has the card's specification.
import { createHmac } from 'node:crypto';
import {
  CardframeError,
  concatBytes,
  defineFeature,
  equalBytes,
  findTlv,
  fromHex,
  Ins,
  isSuccess,
  offer,
  parseTlv,
  readUint,
  statusError,
} from 'cardframe/core';
import { stampsEmulator } from './emulator.js';

/** @import { CallOptions, CardPlugin, Channel, Command, Feature, LongCallOptions } from 'cardframe/core' */

/** @type {Feature<{ list(options?: LongCallOptions): Promise<{ shop: number }[]> }>} */
export const Stamps = defineFeature('stamps');

/**
 * Only a till has it: the plugin needs the option `tillKey`.
 * @type {Feature<{ stamp(shop: number, options?: CallOptions): Promise<void> }>}
 */
export const StampsTill = defineFeature('stamps-till');

const AID = fromHex('F0 53 54 41 4D 50');
const SELECT = { cla: 0x00, ins: Ins.SELECT, p1: 0x04, p2: 0x00, data: AID, le: 256 };
const GET_CHALLENGE = { cla: 0x00, ins: 0x84, p1: 0x00, p2: 0x00, le: 8 };
const ADD_STAMP = { cla: 0x80, ins: 0x30, p1: 0x00, p2: 0x00 };
const CARD_FULL = 0x6a84;

/** @type {(channel: Channel, command: Command, action: string) => Promise<Uint8Array>} */
async function ask(channel, command, action) {
  const { data, sw } = await channel.transmit(command);
  if (sw === CARD_FULL) throw new CardframeError('DOES_NOT_FIT', 'The card is full. Hand out a new one.', { sw });
  if (!isSuccess(sw)) throw statusError(sw, action);
  return data;
}

/**
 * Selects the application, and gives its number of stamps.
 * @param {Channel} channel
 */
async function select(channel) {
  const count = findTlv(parseTlv(await ask(channel, SELECT, 'select the stamps')), 0x81);
  if (!count) throw new CardframeError('BAD_DATA', 'The card does not tell its number of stamps. Tap it again.');
  return readUint(count, 0, 1);
}

/**
 * Signs each command with a challenge of its own.
 * @type {(channel: Channel, key: Uint8Array) => Channel}
 */
const signed = (channel, key) =>
  channel.wrap((next) => async (command) => {
    const challenge = await ask(channel, GET_CHALLENGE, 'give a challenge');
    const data = command.data ?? new Uint8Array();
    const mac = createHmac('sha256', key).update(challenge).update(data).digest();
    return next({ ...command, data: concatBytes(data, mac.subarray(0, 8)) });
  });

const stamps = offer(Stamps, (session) => ({
  list: (options) =>
    session.run(async (channel) => {
      const total = await select(channel);
      const found = [];
      for (let p1 = 1; p1 <= total; p1++) {
        const record = await ask(channel, { cla: 0x00, ins: Ins.READ_RECORD, p1, p2: 0x04, le: 1 }, 'read a stamp');
        found.push({ shop: readUint(record, 0, 1) });
        options?.onProgress?.({ done: p1, total });
      }
      return found;
    }, options),
}));

/** @param {Uint8Array} key */
const till = (key) =>
  offer(StampsTill, (session) => ({
    async stamp(shop, options) {
      if (!Number.isInteger(shop) || shop < 1 || shop > 255) {
        throw new CardframeError('INVALID_ARGUMENT', 'Give a shop number from 1 to 255.');
      }
      await session.run(async (channel) => {
        await select(channel);
        await ask(signed(channel, key), { ...ADD_STAMP, data: Uint8Array.of(shop) }, 'add a stamp');
      }, options);
    },
  }));

/**
 * @param {{ tillKey?: string }} [options] The key is in hex, so that package.json can hold it.
 * @returns {CardPlugin}
 */
export default function stampsPlugin({ tillKey } = {}) {
  if (tillKey !== undefined && !/^[0-9a-f]{32}$/i.test(tillKey)) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give tillKey as 32 hex digits.');
  }
  const features = tillKey === undefined ? [stamps] : [stamps, till(fromHex(tillKey))];
  return {
    kind: 'card',
    name: 'stamps',
    apiVersion: 1,
    async detect({ channel }) {
      const { data, sw } = await channel.transmit(SELECT);
      return isSuccess(sw) && data[0] === 0x81 ? { types: ['stamps'], features } : undefined;
    },
    describeCommand({ cla, ins }, { selected }) {
      if (selected && !equalBytes(selected, AID)) return undefined;
      return cla === ADD_STAMP.cla && ins === ADD_STAMP.ins ? { name: 'ADD STAMP', data: 'secret' } : undefined;
    },
  };
}

export const emulators = [stampsEmulator];
