import { X509Certificate } from 'node:crypto';
import { toHex } from '@cardframe/core';
import * as asn1js from 'asn1js';
import { AuthorityKeyIdentifier, BasicConstraints, Certificate, type Extension } from 'pkijs';
import type { Signed } from './algorithms.js';
import { childrenOf, decodeAsn1, decoding, expectType, nameKey, octetsOf, oidOf, serialKey } from './asn1.js';
import { failed, type Outcome, passed } from './checks.js';
import { KEY_USAGES, type KeyUsage, Oid } from './oids.js';

/** What Node's `X509Certificate` leaves out, or gives only as text. */
export interface CertificateDetails {
  /** The common name, or else the whole subject. */
  readonly label: string;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** Absent when the certificate sets no limit; so too `extendedKeyUsage`. */
  readonly keyUsage?: readonly KeyUsage[];
  readonly extendedKeyUsage?: readonly string[];
  /** From the subject's alternative names, as is `otherNames`. */
  readonly uris: readonly string[];
  /** `value` is the content of the name's ASN.1 value, without its tag and length. */
  readonly otherNames: readonly { readonly type: string; readonly value: Uint8Array }[];
}

/** @internal */
export interface ParsedCertificate extends CertificateDetails {
  readonly subject: string;
  readonly issuer: string;
  readonly serial: string;
  readonly keyId?: string;
  readonly authorityKeyId?: string;
  readonly ca?: boolean;
  readonly pathLength?: number;
  readonly critical: readonly string[];
  readonly distributionPoints: readonly string[];
  readonly signed: Signed;
}

/** @internal */
export function extensionOf(extensions: readonly Extension[] | undefined, oid: string): asn1js.AsnType | undefined {
  const extension = extensions?.find(({ extnID }) => extnID === oid);
  return extension && decodeAsn1(extension.extnValue.valueBlock.valueHexView);
}

/** @internal */
export function authorityKeyIdOf(extensions: readonly Extension[] | undefined): string | undefined {
  const schema = extensionOf(extensions, Oid.AUTHORITY_KEY_ID);
  const id = schema && new AuthorityKeyIdentifier({ schema }).keyIdentifier;
  return id && toHex(id.valueBlock.valueHexView);
}

/** @internal RFC 5280 clause 4.2.1.13: the names in the first field of a distribution point, each as hex. */
export function distributionPointNames(point: asn1js.AsnType): string[] {
  const field = childrenOf(point).find(({ idBlock }) => idBlock.tagNumber === 0);
  return field ? childrenOf(childrenOf(field)[0]).map((name) => toHex(name.valueBeforeDecodeView)) : [];
}

function contentOf(node: asn1js.AsnType | undefined): Uint8Array {
  const { valueBeforeDecodeView, idBlock, lenBlock } = expectType(node, asn1js.BaseBlock);
  return valueBeforeDecodeView.slice(idBlock.blockLength + lenBlock.blockLength);
}

/** RFC 5280 clause 4.2.1.6. */
function alternativeNames(extension: asn1js.AsnType | undefined): Pick<CertificateDetails, 'uris' | 'otherNames'> {
  const tagged = (tag: number) => (extension ? childrenOf(extension) : []).filter((n) => n.idBlock.tagNumber === tag);
  return {
    uris: tagged(6).map((name) => Buffer.from(contentOf(name)).toString('latin1')),
    otherNames: tagged(0).map((name) => {
      const [type, value] = childrenOf(name);
      return { type: oidOf(type), value: contentOf(childrenOf(value)[0]) };
    }),
  };
}

export function checkedDate(date: Date): Date {
  if (Number.isNaN(date.getTime())) throw new Error('Not a date.');
  return date;
}

function labelOf(x509: X509Certificate): string {
  // Node gives no subject at all where it is empty.
  const subject = (x509.subject as string | undefined) ?? `serial ${x509.serialNumber}`;
  return /^CN=(.*)$/m.exec(subject)?.[1] ?? subject.replaceAll('\n', ', ');
}

/** RFC 5280 clause 4.1. */
function parse(x509: X509Certificate): ParsedCertificate {
  const certificate = new Certificate({ schema: decodeAsn1(x509.raw) });
  const { extensions } = certificate;
  const read = <T>(oid: string, convert: (value: asn1js.AsnType) => T) => {
    const value = extensionOf(extensions, oid);
    return value && convert(value);
  };
  const constraints = read(Oid.BASIC_CONSTRAINTS, (schema) => new BasicConstraints({ schema }));
  return {
    label: labelOf(x509),
    notBefore: checkedDate(certificate.notBefore.value),
    notAfter: checkedDate(certificate.notAfter.value),
    keyUsage: read(Oid.KEY_USAGE, (value) => {
      const bits = expectType(value, asn1js.BitString).valueBlock.valueHexView[0] ?? 0;
      return KEY_USAGES.filter((_, index) => bits & (0x80 >> index));
    }),
    extendedKeyUsage: read(Oid.EXTENDED_KEY_USAGE, (value) => childrenOf(value).map(oidOf)),
    ...alternativeNames(extensionOf(extensions, Oid.SUBJECT_ALT_NAME)),
    subject: nameKey(certificate.subject),
    issuer: nameKey(certificate.issuer),
    serial: serialKey(certificate.serialNumber.valueBlock.valueHexView),
    keyId: read(Oid.SUBJECT_KEY_ID, (value) => toHex(octetsOf(value))),
    authorityKeyId: authorityKeyIdOf(extensions),
    ca: constraints?.cA,
    pathLength: typeof constraints?.pathLenConstraint === 'number' ? constraints.pathLenConstraint : undefined,
    critical: (extensions ?? []).filter(({ critical }) => critical).map(({ extnID }) => extnID),
    distributionPoints: read(Oid.CRL_DISTRIBUTION_POINTS, (v) => childrenOf(v).flatMap(distributionPointNames)) ?? [],
    signed: {
      data: certificate.tbsView,
      algorithm: certificate.signatureAlgorithm,
      signature: certificate.signatureValue.valueBlock.valueHexView,
    },
  };
}

const cache = new WeakMap<X509Certificate, ParsedCertificate>();

/** @internal */
export function parsed(certificate: X509Certificate): ParsedCertificate {
  const details = cache.get(certificate) ?? decoding('The certificate', () => parse(certificate));
  cache.set(certificate, details);
  return details;
}

/** @internal Leaves out the certificates that cannot be parsed, so that one odd entry does not spoil a trust list. */
export function whereParsed(
  certificates: readonly X509Certificate[],
  test: (details: ParsedCertificate) => boolean,
): X509Certificate[] {
  return certificates.filter((certificate) => {
    try {
      return test(parsed(certificate));
    } catch {
      return false;
    }
  });
}

export function certificateFromDer(der: Uint8Array): X509Certificate {
  return decoding('The certificate', () => new X509Certificate(der));
}

/** Throws `BAD_DATA` when an extension is malformed. */
export function certificateDetails(certificate: X509Certificate): CertificateDetails {
  const { label, notBefore, notAfter, keyUsage, extendedKeyUsage, uris, otherNames } = parsed(certificate);
  return structuredClone({ label, notBefore, notAfter, keyUsage, extendedKeyUsage, uris, otherNames });
}

export function dayOf(date: Date): string {
  return date.toISOString().slice(0, 10);
}

/** The certificate's own dates, whoever issued it. */
export function checkValidity(certificate: X509Certificate, at: Date): Outcome {
  const { label, notBefore, notAfter } = parsed(certificate);
  if (at >= notBefore && at <= notAfter) return passed();
  const problem = at < notBefore ? `is not valid until ${dayOf(notBefore)}` : `expired on ${dayOf(notAfter)}`;
  return failed(`The certificate "${label}" ${problem}.`);
}
