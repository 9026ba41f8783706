import { createHash, type X509Certificate } from 'node:crypto';
import { equalBytes, toHex } from '@cardframe/core';
import * as asn1js from 'asn1js';
import { EncapsulatedContentInfo, IssuerAndSerialNumber, SignerInfo } from 'pkijs';
import { hashNameOf, isSignedBy } from './algorithms.js';
import { childrenOf, decodeAsn1, decoding, expectType, nameKey, octetsOf, oidOf, serialKey } from './asn1.js';
import { certificateFromDer, type ParsedCertificate, whereParsed } from './certificate.js';
import { failed, type Outcome, passed, runCheck } from './checks.js';
import { Oid } from './oids.js';

export interface SignatureOptions {
  /** What was signed, where the signature is detached. */
  readonly content?: Uint8Array;
  /** Where else to look for the signer's certificate. */
  readonly certificates?: readonly X509Certificate[];
}

export interface SignatureOutcome extends Outcome {
  /** The certificate that the signature names, if it was found. Whether to trust it is for `verifyChain` to say. */
  readonly signer?: X509Certificate;
}

/** CMS SignedData, RFC 5652 clause 5. Of several signers, the first counts. */
export interface SignedData {
  readonly contentType: string;
  /** Absent when the signature is detached. */
  readonly content?: Uint8Array;
  readonly certificates: readonly X509Certificate[];
  /** The content of a signed attribute that holds an OCTET STRING. */
  signedOctets(type: string): Uint8Array | undefined;
  verify(options?: SignatureOptions): SignatureOutcome;
}

/** @internal The fields of a ContentInfo that holds SignedData. Certificates and CRLs keep their bytes as they came. */
export function signedDataFields(bytes: Uint8Array) {
  const [type, wrapped] = childrenOf(decodeAsn1(bytes));
  if (oidOf(type) !== Oid.SIGNED_DATA) throw new Error('Not SignedData.');
  const [, , content, ...rest] = childrenOf(childrenOf(wrapped)[0]);
  const tagged = (tag: number) =>
    rest
      .filter(({ idBlock }) => idBlock.tagClass === 3 && idBlock.tagNumber === tag)
      .flatMap(childrenOf)
      .filter((item) => item instanceof asn1js.Sequence)
      .map((item) => item.valueBeforeDecodeView);
  return { content, certificates: tagged(0), crls: tagged(1), signers: childrenOf(rest.at(-1)) };
}

/** RFC 5652 clause 5.3. */
function signerMatcher(sid: unknown): (certificate: ParsedCertificate) => boolean {
  if (sid instanceof IssuerAndSerialNumber) {
    // Some passports write the issuer's name in another order than the certificate does.
    const unordered = (name: string) => String((JSON.parse(name) as string[][]).sort());
    const issuer = unordered(nameKey(sid.issuer));
    const serial = serialKey(sid.serialNumber.valueBlock.valueHexView);
    return (certificate) => certificate.serial === serial && unordered(certificate.issuer) === issuer;
  }
  const id = sid instanceof asn1js.Primitive ? sid.valueBlock.valueHexView : octetsOf(childrenOf(sid)[0]);
  return ({ keyId }) => keyId === toHex(id);
}

function attributeOf({ signedAttrs }: SignerInfo, type: string): unknown {
  // pkijs leaves out the list of values where it is empty.
  return (signedAttrs?.attributes.find((attribute) => attribute.type === type)?.values as unknown[] | undefined)?.[0];
}

/** RFC 5652 clauses 5.4 and 5.6. */
function judge(info: SignerInfo, contentType: string, content: Uint8Array, signer: X509Certificate): Outcome {
  const digest = hashNameOf(info.digestAlgorithm.algorithmId);
  const { signedAttrs, signatureAlgorithm: algorithm } = info;
  const data = signedAttrs ? new Uint8Array(signedAttrs.encodedValue) : content;
  if (!isSignedBy({ data, algorithm, signature: octetsOf(info.signature), digest }, signer)) {
    return failed("The signature does not verify with the signer's key.");
  }
  if (!signedAttrs) return passed();
  const [signedType, signedDigest] = decoding(
    'A signed attribute',
    () => [oidOf(attributeOf(info, Oid.CONTENT_TYPE)), octetsOf(attributeOf(info, Oid.MESSAGE_DIGEST))] as const,
  );
  if (signedType !== contentType) return failed('The signature was made for another type of content.');
  const same = equalBytes(signedDigest, createHash(digest).update(content).digest());
  return same ? passed() : failed('The content is not what was signed.');
}

function parse(bytes: Uint8Array): SignedData {
  const fields = signedDataFields(bytes);
  const { eContentType: contentType, eContent } = new EncapsulatedContentInfo({
    schema: expectType(fields.content, asn1js.Sequence),
  });
  const content = eContent && octetsOf(eContent);
  const certificates = fields.certificates.map(certificateFromDer);
  const info = new SignerInfo({ schema: expectType(fields.signers[0], asn1js.Sequence) });
  const isSigner = signerMatcher(info.sid);
  return {
    contentType,
    content,
    certificates,
    signedOctets(type) {
      const value = attributeOf(info, type);
      return value instanceof asn1js.OctetString ? octetsOf(value) : undefined;
    },
    verify(options = {}) {
      // The caller's content wins, or a signature that brings its own would vouch for anything.
      const signed = options.content ?? content;
      if (!signed) return failed('The signed content is missing.');
      const outcomes = whereParsed([...certificates, ...(options.certificates ?? [])], isSigner).map((signer) => {
        const { status, reason } = runCheck('signature', () => judge(info, contentType, signed, signer));
        return reason === undefined ? { status, signer } : { status, reason, signer };
      });
      const best = outcomes.find(({ status }) => status === 'pass') ?? outcomes[0];
      return best ?? failed("The signer's certificate is missing.");
    },
  };
}

/** Takes a ContentInfo in BER or DER. Throws `BAD_DATA`. */
export function parseSignedData(bytes: Uint8Array): SignedData {
  return decoding('The signature', () => parse(bytes));
}
