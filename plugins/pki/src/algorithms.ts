import { constants, type KeyObject, verify } from 'node:crypto';
import { CardframeError } from '@cardframe/core';
import { type AlgorithmIdentifier, RSASSAPSSParams } from 'pkijs';
import { decoding } from './asn1.js';
import { ECDSA_WITH, HASH_OIDS, type HashName, Oid, RSA_WITH } from './oids.js';

// BSI TR-03111 clause 5.2.1: ECDSA whose signature is r and s side by side.
const PLAIN_ECDSA_WITH = {
  sha1: '0.4.0.127.0.7.1.1.4.1.1',
  sha224: '0.4.0.127.0.7.1.1.4.1.2',
  sha256: '0.4.0.127.0.7.1.1.4.1.3',
  sha384: '0.4.0.127.0.7.1.1.4.1.4',
  sha512: '0.4.0.127.0.7.1.1.4.1.5',
};

function find(table: Readonly<Record<HashName, string>>, oid: string): HashName | undefined {
  return (Object.keys(table) as HashName[]).find((hash) => table[hash] === oid);
}

function unsupported(what: string): CardframeError {
  return new CardframeError('NOT_SUPPORTED', `${what} is not supported.`);
}

/** Some signers name a signature algorithm where a hash belongs. */
export function hashNameOf(oid: string): HashName {
  const hash = find(HASH_OIDS, oid) ?? find(RSA_WITH, oid) ?? find(ECDSA_WITH, oid);
  if (!hash) throw unsupported(`The hash algorithm ${oid}`);
  return hash;
}

interface Scheme {
  readonly keyTypes: readonly string[];
  readonly hash: HashName;
  readonly options?: { padding?: number; saltLength?: number; dsaEncoding?: 'ieee-p1363' };
}

/** RFC 4055 clauses 3 and 5, RFC 5758 clause 3.2. In CMS, a bare key algorithm takes its hash from the signer. */
function schemeOf(algorithm: AlgorithmIdentifier, digest?: HashName): Scheme {
  const oid = algorithm.algorithmId;
  if (oid === Oid.RSASSA_PSS) {
    const schema: unknown = algorithm.algorithmParams;
    const { hashAlgorithm, saltLength } = decoding('The RSA-PSS algorithm', () => new RSASSAPSSParams({ schema }));
    const options = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
    return { keyTypes: ['rsa', 'rsa-pss'], hash: hashNameOf(hashAlgorithm.algorithmId), options };
  }
  const rsa = oid === Oid.RSA ? digest : find(RSA_WITH, oid);
  if (rsa) return { keyTypes: ['rsa'], hash: rsa };
  const ecdsa = oid === Oid.EC_PUBLIC_KEY ? digest : find(ECDSA_WITH, oid);
  if (ecdsa) return { keyTypes: ['ec'], hash: ecdsa };
  const plain = find(PLAIN_ECDSA_WITH, oid);
  if (plain) return { keyTypes: ['ec'], hash: plain, options: { dsaEncoding: 'ieee-p1363' } };
  throw unsupported(`The signature algorithm ${oid}`);
}

export interface Signed {
  readonly data: Uint8Array;
  readonly algorithm: AlgorithmIdentifier;
  readonly signature: Uint8Array;
  readonly digest?: HashName;
}

/** Throws `NOT_SUPPORTED` for an algorithm that is unknown, or broken as MD5 is. */
export function isSignedBy({ data, algorithm, signature, digest }: Signed, signer: { publicKey: KeyObject }): boolean {
  const { keyTypes, hash, options } = schemeOf(algorithm, digest);
  try {
    const key = signer.publicKey;
    return keyTypes.includes(key.asymmetricKeyType ?? '') && verify(hash, data, { key, ...options }, signature);
  } catch {
    // OpenSSL throws at a malformed key or signature, which verifies nothing.
    return false;
  }
}
