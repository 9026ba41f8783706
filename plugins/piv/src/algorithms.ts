import type { KeyObject, X509Certificate } from 'node:crypto';
import { CardframeError } from '@cardframe/core';
import { malformed } from './codecs/container.js';

export type PivAlgorithm = 'RSA-2048' | 'RSA-3072' | 'P-256' | 'P-384';

/** SP 800-78-5 clause 6.2, with the size of the modulus or of a coordinate in bytes. */
export const ALGORITHMS = {
  'RSA-2048': { id: 0x07, type: 'rsa', size: 256 },
  'RSA-3072': { id: 0x05, type: 'rsa', size: 384 },
  'P-256': { id: 0x11, type: 'ec', size: 32 },
  'P-384': { id: 0x14, type: 'ec', size: 48 },
} as const satisfies Record<PivAlgorithm, unknown>;

export interface CardKey {
  readonly publicKey: KeyObject;
  readonly id: number;
  readonly type: 'rsa' | 'ec';
  readonly size: number;
}

const CURVES: Readonly<Record<string, string>> = { prime256v1: 'P-256', secp384r1: 'P-384' };

export function cardKeyOf(publicKey: KeyObject): CardKey {
  const { modulusLength, namedCurve = '' } = publicKey.asymmetricKeyDetails ?? {};
  const name = publicKey.asymmetricKeyType === 'rsa' ? `RSA-${modulusLength ?? 0}` : (CURVES[namedCurve] ?? '');
  if (Object.hasOwn(ALGORITHMS, name)) return { publicKey, ...ALGORITHMS[name as PivAlgorithm] };
  throw new CardframeError('NOT_SUPPORTED', `The key is none of ${Object.keys(ALGORITHMS).join(', ')}.`);
}

export function publicKeyOf(certificate: X509Certificate): KeyObject {
  try {
    return certificate.publicKey;
  } catch {
    throw malformed('The public key in the certificate is damaged.');
  }
}
