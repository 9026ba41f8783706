import { CardframeError, type Channel, concatBytes, encodeTlv, type Random, type Response } from '@cardframe/core';
import { CIPHERS, deriveKeys, digest, sameSecret, type SessionKeys } from '../crypto/ciphers.js';
import { curveNamed, type Point } from '../crypto/curves.js';
import { refusal } from '../files.js';
import type { PaceInfo } from '../lds/security-infos.js';
import { fieldsOf, required } from '../lds/template.js';
import type { Declined } from './bac.js';
import { type Password, unprovenChip, wrongPassword } from './password.js';

export interface PaceChoice extends Required<Pick<PaceInfo, 'protocol' | 'suite'>> {
  /** Named to the chip only where it has several sets of domain parameters. */
  readonly parameterId?: number;
}

const malformed = (what: string, cause?: unknown) =>
  new CardframeError('BAD_RESPONSE', `The chip's ${what} in PACE is not valid. Present the document again.`, { cause });

/** The four steps are one command chain. */
function generalAuthenticate(channel: Channel, position: 'chained' | 'last', ...objects: Uint8Array[]) {
  const cla = position === 'last' ? 0x00 : 0x10;
  return channel.transmit({ cla, ins: 0x86, p1: 0, p2: 0, data: encodeTlv(0x7c, ...objects), le: 256 });
}

function valueIn({ data, sw }: Response, tag: number, what: string): Uint8Array {
  if (sw !== 0x9000) throw refusal(sw, `give its ${what} in PACE`);
  try {
    return required(fieldsOf(data, 0x7c), tag);
  } catch (error) {
    throw malformed(what, error);
  }
}

/** PACE with ECDH and generic mapping, Doc 9303 part 11 clause 4.4. */
export async function performPace(
  channel: Channel,
  { protocol, suite, parameterId }: PaceChoice,
  password: Password,
  random: Random,
): Promise<SessionKeys | Declined> {
  const [cipher, curve] = [CIPHERS[suite.cipher], curveNamed(suite.curve)];
  const template = concatBytes(
    encodeTlv(0x80, protocol),
    encodeTlv(0x83, [password.kind === 'mrz' ? 1 : 2]),
    parameterId === undefined ? [] : encodeTlv(0x84, [parameterId]),
  );
  const { sw } = await channel.transmit({ cla: 0, ins: 0x22, p1: 0xc1, p2: 0xa4, data: template });
  if (sw !== 0x9000) return { declined: sw };
  const first = await generalAuthenticate(channel, 'chained');
  if (first.sw !== 0x9000) return { declined: first.sw };

  const sealedNonce = valueIn(first, 0x80, 'nonce');
  if (sealedNonce.length === 0 || sealedNonce.length % cipher.blockSize !== 0) throw malformed('nonce');
  const secret = password.kind === 'mrz' ? digest('sha1', password.bytes) : password.bytes;
  const nonce = cipher.decrypt(cipher.deriveKey(secret, 3), sealedNonce);

  const exchangeKeys = async (generator: Point, tag: number, what: string) => {
    const scalar = curve.randomScalar(random);
    const ours = generator.multiply(scalar);
    const answer = await generalAuthenticate(channel, 'chained', encodeTlv(tag, ours.toBytes(false)));
    const theirs = curve.decodePoint(valueIn(answer, tag + 1, what));
    if (!theirs || theirs.equals(ours)) throw malformed(what);
    return { scalar, ours, theirs };
  };
  const mapping = await exchangeKeys(curve.generator, 0x81, 'mapping key');
  const generator = curve.mapGenerator(nonce, mapping.theirs.multiply(mapping.scalar));
  if (!generator) throw malformed('mapping key');
  const { scalar, ours, theirs } = await exchangeKeys(generator, 0x83, 'ephemeral key');
  const keys = deriveKeys(cipher, curve.agree(scalar, theirs));

  const token = (key: Point) =>
    cipher.token(keys.mac, encodeTlv(0x7f49, encodeTlv(0x06, protocol), encodeTlv(0x86, key.toBytes(false))));
  const last = await generalAuthenticate(channel, 'last', encodeTlv(0x85, token(theirs)));
  if (last.sw !== 0x9000) throw wrongPassword(password, last.sw);
  if (!sameSecret(valueIn(last, 0x86, 'token'), token(ours))) throw unprovenChip('PACE');
  return keys;
}
