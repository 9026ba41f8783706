// ETSI TS 102 221 clauses 10.1.1 and 11.1.17.
import { CardframeError, Ins, parseResponse } from '@cardframe/core';
import { isOfTheSim, refusalError } from './refusal.js';
import type { Exchange } from './passage.js';

const LAST_CHANNEL = 19;

export async function openChannel(reader: string, exchange: Exchange): Promise<number> {
  const answer = await exchange(Uint8Array.of(0, Ins.MANAGE_CHANNEL, 0, 0, 1));
  if (answer instanceof Uint8Array) {
    const [channel = 0] = parseResponse(answer).data;
    if (channel >= 1 && channel <= LAST_CHANNEL) return channel;
  } else if (isOfTheSim(answer)) throw refusalError(reader, answer);
  const advice = 'Restart the modem if all are taken, or leave out the option logicalChannel.';
  throw new CardframeError('NOT_SUPPORTED', `The SIM in "${reader}" gives no logical channel. ${advice}`);
}

export async function closeChannel(channel: number, exchange: Exchange): Promise<void> {
  await exchange(Uint8Array.of(0, Ins.MANAGE_CHANNEL, 0x80, channel, 0));
}

/** Moves a plain command of the basic channel. Any other is left where its sender put it. */
export function onChannel(apdu: Uint8Array, channel: number): Uint8Array {
  const [cla = 0] = apdu;
  if ((cla & 0x6f) !== 0 || channel === 0) return apdu;
  return Uint8Array.of(cla | (channel < 4 ? channel : 0x40 | (channel - 4)), ...apdu.subarray(1));
}
