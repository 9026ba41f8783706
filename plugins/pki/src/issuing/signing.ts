import { createHash, type X509Certificate } from 'node:crypto';
import { encodeTlv, fromHex } from '@cardframe/core';
import { parsed } from '../certificate.js';
import { type HashName, Oid } from '../oids.js';
import { namesOf, serialOf } from './certificates.js';
import { integer, octets, oid, sequence, setOf } from './der.js';
import { type Credential, hashAlgorithm, signerOf } from './keys.js';

export interface SignedDataOptions {
  readonly signer: Credential;
  readonly content: Uint8Array;
  /** Default: id-data. */
  readonly contentType?: string;
  /** Leaves the content out. */
  readonly detached?: boolean;
  /** The certificates to enclose. Default: the signer's. */
  readonly certificates?: readonly X509Certificate[];
  /** Default: `issuerAndSerial`. */
  readonly signerId?: 'issuerAndSerial' | 'keyId';
  /** More signed attributes. Each value is DER. */
  readonly attributes?: readonly { readonly type: string; readonly value: Uint8Array }[];
}

export interface SecurityObjectOptions extends Omit<SignedDataOptions, 'content' | 'detached'> {
  /** The bytes to hash, by data group number. */
  readonly groups: ReadonlyMap<number, Uint8Array>;
  /** For the data groups. Default: `sha256`. */
  readonly hash?: HashName;
}

const LDS_SECURITY_OBJECT = '2.23.136.1.1.1';

/** RFC 5652 clause 5. Gives a ContentInfo in DER. */
export function signData(options: SignedDataOptions): Uint8Array {
  const { signer, content, contentType = Oid.DATA, certificates = [signer.certificate] } = options;
  const { certificate } = signer;
  const { hash, algorithm, sign } = signerOf(signer);
  const attributes = [
    { type: Oid.CONTENT_TYPE, value: oid(contentType) },
    { type: Oid.MESSAGE_DIGEST, value: octets(createHash(hash).update(content).digest()) },
    ...(options.attributes ?? []),
  ].map(({ type, value }) => sequence(oid(type), setOf([value])));
  const keyId = options.signerId === 'keyId' ? parsed(certificate).keyId : undefined;
  const signerInfo = sequence(
    integer(keyId ? 3 : 1),
    keyId ? encodeTlv(0x80, fromHex(keyId)) : sequence(namesOf(certificate).issuer, serialOf(certificate)),
    hashAlgorithm(hash),
    setOf(attributes, 0xa0),
    algorithm,
    octets(sign(setOf(attributes))),
  );
  const enclosed = certificates.map(({ raw }) => raw);
  const signedData = sequence(
    integer(keyId || contentType !== Oid.DATA ? 3 : 1),
    setOf([hashAlgorithm(hash)]),
    sequence(oid(contentType), options.detached ? [] : encodeTlv(0xa0, octets(content))),
    enclosed.length > 0 ? setOf(enclosed, 0xa0) : [],
    setOf([signerInfo]),
  );
  return sequence(oid(Oid.SIGNED_DATA), encodeTlv(0xa0, signedData));
}

/** ICAO Doc 9303 part 10 clause 4.6.2. The content type is that of passports, unless another is given. */
export function signSecurityObject({ groups, hash = 'sha256', ...options }: SecurityObjectOptions): Uint8Array {
  const hashes = [...groups].map(([group, data]) =>
    sequence(integer(group), octets(createHash(hash).update(data).digest())),
  );
  const content = sequence(integer(0), hashAlgorithm(hash), sequence(...hashes));
  return signData({ ...options, contentType: options.contentType ?? LDS_SECURITY_OBJECT, content });
}
