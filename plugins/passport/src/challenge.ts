import { createPublicKey } from 'node:crypto';
import type { Random } from '@cardframe/core';
import type { OpenChip } from './access/open.js';
import { refusal } from './files.js';
import { contentOf } from './lds/template.js';

export interface SignedChallenge {
  readonly challenge: Uint8Array;
  readonly signature: Uint8Array;
}

function modulusBytes(dg15: Uint8Array): number {
  try {
    const key = createPublicKey({ key: Buffer.from(contentOf(dg15, 0x6f)), format: 'der', type: 'spki' });
    return (key.asymmetricKeyDetails?.modulusLength ?? 0) / 8;
  } catch {
    // The check reports such a key.
    return 0;
  }
}

/** Active authentication, Doc 9303 part 11 clause 6.1. A long RSA signature needs extended length, or else 61xx. */
export async function challengeChip(
  { channel, room }: OpenChip,
  dg15: Uint8Array,
  random: Random,
): Promise<SignedChallenge> {
  const challenge = random(8);
  const command = { cla: 0, ins: 0x88, p1: 0, p2: 0, data: challenge, le: 256 };
  let answer =
    modulusBytes(dg15) > room ? await channel.transmit({ ...command, le: 65_536, extended: true }) : undefined;
  if (!answer || answer.sw === 0x6700) answer = await channel.transmit(command);
  if (answer.sw !== 0x9000) throw refusal(answer.sw, 'sign the challenge');
  return { challenge, signature: answer.data };
}
