import { CardframeError, type Channel, concatBytes, type Random } from '@cardframe/core';
import { bytesToNumberBE } from '@noble/curves/utils.js';
import { CIPHERS, deriveKeys, digest, sameSecret, type SessionKeys, xor } from '../crypto/ciphers.js';
import { type Password, unprovenChip, wrongPassword } from './password.js';

/** A refusal that came before the password was used, so that another protocol may be tried. */
export interface Declined {
  readonly declined: number;
}

const CRYPTOGRAM = 32;
const NOT_OFFERED = [0x6d00, 0x6e00, 0x6a81];

/** Basic Access Control, Doc 9303 part 11 clause 4.3. */
export async function performBac(
  channel: Channel,
  password: Password,
  random: Random,
): Promise<SessionKeys | Declined> {
  const { data: chipNonce, sw } = await channel.transmit({ cla: 0, ins: 0x84, p1: 0, p2: 0, le: 8 });
  if (sw !== 0x9000) return { declined: sw };
  if (chipNonce.length !== 8) {
    throw new CardframeError('BAD_RESPONSE', "The chip's challenge does not have 8 bytes. Present the document again.");
  }

  const cipher = CIPHERS['3DES'];
  const keys = deriveKeys(cipher, digest('sha1', password.bytes).subarray(0, 16));
  const [nonce, keyPart] = [random(8), random(16)];
  const sealed = cipher.encrypt(keys.encryption, concatBytes(nonce, chipNonce, keyPart));
  const data = concatBytes(sealed, cipher.mac(keys.mac, sealed));
  const command = { cla: 0, ins: 0x82, p1: 0, p2: 0, data };
  let answer = await channel.transmit({ ...command, le: data.length });
  // Some chips take only Le 00. They have not looked at the cryptogram yet.
  if (answer.sw === 0x6700) answer = await channel.transmit({ ...command, le: 256 });
  if (NOT_OFFERED.includes(answer.sw)) return { declined: answer.sw };
  // Chips answer a wrong key with 6300, 6982, 6985, 6988 or 6A80.
  if (answer.sw !== 0x9000) throw wrongPassword(password, answer.sw);

  const cryptogram = answer.data.subarray(0, CRYPTOGRAM);
  if (!sameSecret(cipher.mac(keys.mac, cryptogram), answer.data.subarray(CRYPTOGRAM))) throw unprovenChip('BAC');
  const opened = cipher.decrypt(keys.encryption, cryptogram);
  if (!sameSecret(opened.subarray(0, 16), concatBytes(chipNonce, nonce))) throw unprovenChip('BAC');
  const counter = bytesToNumberBE(concatBytes(chipNonce.subarray(4), nonce.subarray(4)));
  return deriveKeys(cipher, xor(keyPart, opened.subarray(16)), counter);
}
