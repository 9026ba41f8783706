import { type Command, concatBytes, encodeTlv, equalBytes, fromHex, type Random } from '@cardframe/core';
import { bytesToNumberBE } from '@noble/curves/utils.js';
import { CIPHERS, deriveKeys, digest, sameSecret, type SessionKeys, xor } from '../crypto/ciphers.js';
import { curveNamed } from '../crypto/curves.js';
import { CIPHER_NAMES, CURVE_NAMES, FIRST_CURVE_ID } from '../pace-names.js';
import { objectsIn, refuse, Sw } from './refusal.js';
import type { PaceSuite, PassportState } from './state.js';

/** The last answer of a handshake, and the keys that hold from the next command on. */
export interface Agreement {
  readonly answer: Uint8Array;
  readonly keys: SessionKeys;
}

/** Takes the content of each GENERAL AUTHENTICATE's template 7C, and gives that of its answer. */
export type PaceRun = Generator<Uint8Array, Agreement, Uint8Array>;

export const protocolOf = ({ cipher }: PaceSuite) =>
  concatBytes(fromHex('04007F000702020402'), [CIPHER_NAMES.indexOf(cipher) + 1]);
export const parameterIdOf = ({ curve }: PaceSuite) => CURVE_NAMES.indexOf(curve) + FIRST_CURVE_ID;

const mrzSecret = ({ mrzInformation }: PassportState) => digest('sha1', Buffer.from(mrzInformation));

/** The chip's side of BAC, Doc 9303 part 11 clause 4.3.1. */
export function answerBac(state: PassportState, challenge: Uint8Array, data: Uint8Array, random: Random): Agreement {
  if (data.length !== 40) refuse(Sw.WRONG_LENGTH);
  const { cipher, encryption, mac } = deriveKeys(CIPHERS['3DES'], mrzSecret(state).subarray(0, 16));
  const opened = cipher.decrypt(encryption, data.subarray(0, 32));
  const genuine = sameSecret(cipher.mac(mac, data.subarray(0, 32)), data.subarray(32));
  if (!genuine || !equalBytes(opened.subarray(8, 16), challenge)) refuse(Sw.AUTHENTICATION_FAILED);
  const keyPart = random(16);
  const sealed = cipher.encrypt(encryption, concatBytes(challenge, opened.subarray(0, 8), keyPart));
  const counter = bytesToNumberBE(concatBytes(challenge.subarray(4), opened.subarray(4, 8)));
  return {
    answer: concatBytes(sealed, cipher.mac(mac, sealed)),
    keys: deriveKeys(cipher, xor(keyPart, opened.subarray(16)), counter),
  };
}

/** The chip's side of PACE, Doc 9303 part 11 clause 4.4.1. */
function* runPace(suite: PaceSuite, secret: Uint8Array, random: Random): PaceRun {
  const [cipher, curve] = [CIPHERS[suite.cipher], curveNamed(suite.curve)];
  const valueIn = (data: Uint8Array, tag: number) => objectsIn(data)(tag) ?? refuse(Sw.WRONG_DATA);
  const pointIn = (data: Uint8Array, tag: number) => curve.decodePoint(valueIn(data, tag)) ?? refuse(Sw.WRONG_DATA);

  const nonce = random(16);
  const mappingKey = pointIn(yield encodeTlv(0x80, cipher.encrypt(cipher.deriveKey(secret, 3), nonce)), 0x81);
  const mappingScalar = curve.randomScalar(random);
  const generator = curve.mapGenerator(nonce, mappingKey.multiply(mappingScalar)) ?? refuse(Sw.WRONG_DATA);
  const terminalKey = pointIn(yield encodeTlv(0x82, curve.generator.multiply(mappingScalar).toBytes(false)), 0x83);
  const scalar = curve.randomScalar(random);
  const chipKey = generator.multiply(scalar).toBytes(false);
  const received = valueIn(yield encodeTlv(0x84, chipKey), 0x85);

  const keys = deriveKeys(cipher, curve.agree(scalar, terminalKey));
  const tokenOver = (key: Uint8Array) =>
    cipher.token(keys.mac, encodeTlv(0x7f49, encodeTlv(0x06, protocolOf(suite)), encodeTlv(0x86, key)));
  if (!sameSecret(received, tokenOver(chipKey))) refuse(Sw.AUTHENTICATION_FAILED);
  return { answer: encodeTlv(0x86, tokenOver(terminalKey.toBytes(false))), keys };
}

/** MSE:Set AT, Doc 9303 part 11 clause 4.4.4.1. */
export function startPace(state: PassportState, { p1, p2, data }: Command, random: Random): PaceRun {
  if (p1 !== 0xc1 || p2 !== 0xa4) refuse(Sw.WRONG_PARAMETERS);
  const find = objectsIn(data);
  const [protocol = new Uint8Array(), reference, parameter] = [find(0x80), find(0x83)?.[0], find(0x84)?.[0]];
  const [suite, ambiguous] = state.pace.filter(
    (each) => equalBytes(protocolOf(each), protocol) && (parameter ?? parameterIdOf(each)) === parameterIdOf(each),
  );
  if (!suite || ambiguous) return refuse(Sw.WRONG_DATA);
  if (reference === 1) return runPace(suite, mrzSecret(state), random);
  return reference === 2 && state.can ? runPace(suite, Buffer.from(state.can), random) : refuse(Sw.NO_SUCH_PASSWORD);
}
