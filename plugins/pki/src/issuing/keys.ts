import { constants, createHash, generateKeyPairSync, type KeyObject, sign, type X509Certificate } from 'node:crypto';
import { CardframeError, encodeTlv } from '@cardframe/core';
import { ECDSA_WITH, HASH_OIDS, type HashName, Oid, RSA_WITH } from '../oids.js';
import { integer, NULL, oid, sequence } from './der.js';

const CURVES = ['P-256', 'P-384', 'P-521', 'brainpoolP256r1', 'brainpoolP384r1', 'brainpoolP512r1'] as const;
const MODULI = { 'RSA-1024': 1024, 'RSA-2048': 2048, 'RSA-3072': 3072, 'RSA-4096': 4096 };

export type KeyType = (typeof CURVES)[number] | keyof typeof MODULI;

export interface SigningOptions {
  /** Default: `sha256`. */
  readonly hash?: HashName;
  /** For an RSA key. Default: `pkcs1`. */
  readonly padding?: 'pkcs1' | 'pss';
}

/** A certificate with its private key, and the way in which it signs. */
export interface Credential extends SigningOptions {
  readonly certificate: X509Certificate;
  readonly privateKey: KeyObject;
}

/** With `explicitCurve`, the public key spells out its curve's parameters, as those of passports do. */
export function generatePrivateKey(type: KeyType, { explicitCurve = false } = {}): KeyObject {
  if (Object.hasOwn(MODULI, type)) {
    return generateKeyPairSync('rsa', { modulusLength: MODULI[type as keyof typeof MODULI] }).privateKey;
  }
  if (!CURVES.some((curve) => curve === type)) {
    const known = [...Object.keys(MODULI), ...CURVES].join(', ');
    throw new CardframeError('INVALID_ARGUMENT', `The key type is one of ${known}.`);
  }
  return generateKeyPairSync('ec', { namedCurve: type, paramEncoding: explicitCurve ? 'explicit' : 'named' })
    .privateKey;
}

export const hashAlgorithm = (hash: HashName) => sequence(oid(HASH_OIDS[hash]));

/** RFC 4055 clauses 3.1 and 5, RFC 5758 clause 3.2. */
export function signerOf({ privateKey: key, hash = 'sha256', padding }: Omit<Credential, 'certificate'>) {
  const scheme = (algorithm: Uint8Array, options = {}) => ({
    hash,
    algorithm,
    sign: (data: Uint8Array): Uint8Array => sign(hash, data, { key, ...options }),
  });
  if (key.asymmetricKeyType === 'ec') return scheme(sequence(oid(ECDSA_WITH[hash])));
  if (padding !== 'pss') return scheme(sequence(oid(RSA_WITH[hash]), NULL));
  const saltLength = createHash(hash).digest().length;
  const parameters = sequence(
    encodeTlv(0xa0, hashAlgorithm(hash)),
    encodeTlv(0xa1, sequence(oid(Oid.MGF1), hashAlgorithm(hash))),
    encodeTlv(0xa2, integer(saltLength)),
  );
  return scheme(sequence(oid(Oid.RSASSA_PSS), parameters), { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength });
}
