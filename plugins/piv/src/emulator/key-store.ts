import { constants, createECDH, type KeyObject, privateDecrypt } from 'node:crypto';
import { encodeTlv, findTlv, parseTlv, type Tlv } from '@cardframe/core';
import { generatePrivateKey, type KeyType } from '@cardframe/pki/issuing';
import { p256, p384 } from '@noble/curves/nist.js';
import { algorithmOf, type PivState, readKey, SLOT, writeKey } from './state.js';
import { refuse, Sw } from './status.js';
import type { Request } from './wire.js';

const KEY_TYPES = new Map<number | undefined, KeyType>([
  [0x07, 'RSA-2048'],
  [0x05, 'RSA-3072'],
  [0x11, 'P-256'],
  [0x14, 'P-384'],
]);

const partOf = (key: KeyObject, name: 'n' | 'e' | 'x' | 'y' | 'd') =>
  Buffer.from(key.export({ format: 'jwk' })[name] ?? '', 'base64url');

/** SP 800-73-4 part 2 appendices A.3 to A.5. Gives nothing for a request that does not fit the key. */
function compute(key: KeyObject, template: readonly Tlv[]): Uint8Array | undefined {
  const [challenge, point] = [findTlv(template, 0x81), findTlv(template, 0x85)];
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (!namedCurve) {
    if (challenge?.length !== modulusLength / 8) return undefined;
    return privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, challenge);
  }
  const scalar = partOf(key, 'd');
  if (point) {
    const agreement = createECDH(namedCurve);
    agreement.setPrivateKey(scalar);
    return agreement.computeSecret(point);
  }
  if (!challenge?.length || challenge.length > scalar.length) return undefined;
  return (namedCurve === 'prime256v1' ? p256 : p384).sign(challenge, scalar, { prehash: false, format: 'der' });
}

/** The card's private keys, by key reference. */
export class KeyStore {
  readonly #keys: Map<number, KeyObject>;

  constructor(keys: PivState['keys']) {
    this.#keys = new Map(Object.entries(keys).map(([slot, hex]) => [parseInt(slot, 16), readKey(hex)]));
  }

  save(): PivState['keys'] {
    return Object.fromEntries([...this.#keys].map(([reference, key]) => [reference.toString(16), writeKey(key)]));
  }

  use({ p1, p2 }: Request, template: readonly Tlv[], allowed: boolean): Uint8Array {
    const key = this.#keys.get(p2);
    if (!key || algorithmOf(key) !== p1) refuse(Sw.WRONG_PARAMETERS);
    if (!allowed) refuse(Sw.SECURITY);
    let result: Uint8Array | undefined;
    try {
      result = findTlv(template, 0x82) && compute(key, template);
    } catch {
      // A number above the modulus, or a point off the curve.
    }
    return encodeTlv(0x7c, encodeTlv(0x82, result ?? refuse(Sw.WRONG_DATA)));
  }

  /** Clause 3.3.2. */
  generate({ p1, p2, data }: Request): Uint8Array {
    if (p1 !== 0 || !SLOT.test(p2.toString(16))) refuse(Sw.WRONG_PARAMETERS);
    const template = parseTlv(findTlv(parseTlv(data), 0xac) ?? refuse(Sw.WRONG_DATA));
    const key = generatePrivateKey(KEY_TYPES.get(findTlv(template, 0x80)?.[0]) ?? refuse(Sw.WRONG_DATA));
    this.#keys.set(p2, key);
    return key.asymmetricKeyType === 'rsa'
      ? encodeTlv(0x7f49, encodeTlv(0x81, partOf(key, 'n')), encodeTlv(0x82, partOf(key, 'e')))
      : encodeTlv(0x7f49, encodeTlv(0x86, [0x04], partOf(key, 'x'), partOf(key, 'y')));
  }
}
