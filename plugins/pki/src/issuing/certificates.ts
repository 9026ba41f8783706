import { createHash, createPublicKey, type KeyObject, randomBytes, X509Certificate } from 'node:crypto';
import { encodeTlv, fromHex, toHex } from '@cardframe/core';
import { splitDer } from '../asn1.js';
import { parsed } from '../certificate.js';
import { KEY_USAGES, type KeyUsage, Oid } from '../oids.js';
import { bitString, extension, integer, octets, oid, sequence, time, TRUE } from './der.js';
import { type Credential, generatePrivateKey, type KeyType, signerOf, type SigningOptions } from './keys.js';

export interface Name {
  readonly country?: string;
  readonly organization?: string;
  readonly commonName: string;
}

export interface CertificateOptions {
  /** A string is the common name. */
  readonly subject: string | Name;
  /** Default: a year ago. */
  readonly notBefore?: Date;
  /** Default: in ten years. */
  readonly notAfter?: Date;
  readonly ca?: boolean;
  readonly pathLength?: number;
  /** Default: signing certificates and CRLs for a CA, and `digitalSignature` for others. */
  readonly keyUsage?: readonly KeyUsage[];
  readonly extendedKeyUsage?: readonly string[];
  readonly uris?: readonly string[];
  /** Each value becomes an OCTET STRING. */
  readonly otherNames?: readonly { readonly type: string; readonly value: Uint8Array }[];
  /** Each value is DER. */
  readonly extensions?: readonly { readonly type: string; readonly value: Uint8Array; readonly critical?: boolean }[];
}

export interface CredentialOptions extends CertificateOptions, SigningOptions {
  /** Without it, the certificate is self-signed. */
  readonly issuer?: Credential;
  /** The type of a new key, or a private key. Default: `P-256`. */
  readonly key?: KeyType | KeyObject;
}

export interface CrlOptions {
  readonly issuer: Credential;
  readonly revoked?: readonly Pick<X509Certificate, 'serialNumber'>[];
  /** Default: now. */
  readonly thisUpdate?: Date;
  /** Default: in ten years. */
  readonly nextUpdate?: Date;
}

const inYears = (years: number) => new Date(Date.now() + years * 365 * 86_400_000);

function encodeName(name: string | Name): Uint8Array {
  const { country, organization, commonName }: Name = typeof name === 'string' ? { commonName: name } : name;
  const part = (type: string, tag: number, text?: string) =>
    text === undefined ? [] : encodeTlv(0x31, sequence(oid(type), encodeTlv(tag, Buffer.from(text))));
  return sequence(
    part('2.5.4.6', 0x13, country),
    part('2.5.4.10', 0x0c, organization),
    part('2.5.4.3', 0x0c, commonName),
  );
}

/** The issuer and subject of a certificate, byte for byte. */
export function namesOf({ raw }: X509Certificate): { issuer: Uint8Array; subject: Uint8Array } {
  const inside = (bytes: Uint8Array) => splitDer(bytes).next().value?.value ?? new Uint8Array();
  const fields = [...splitDer(inside(inside(raw)))].filter(({ tag }) => tag === 0x30);
  return { issuer: fields[1]?.whole ?? sequence(), subject: fields[3]?.whole ?? sequence() };
}

export const serialOf = ({ serialNumber }: { serialNumber: string }) => integer(BigInt(`0x${serialNumber}`));

function authorityKeyId({ certificate }: Credential): Uint8Array[] {
  const { keyId } = parsed(certificate);
  return keyId ? [extension(Oid.AUTHORITY_KEY_ID, sequence(encodeTlv(0x80, fromHex(keyId))))] : [];
}

/** RFC 5280 clause 4.2.1. */
function extensionsOf(options: CertificateOptions, publicKey: Uint8Array): Uint8Array[] {
  const { ca, pathLength, extendedKeyUsage, uris = [], otherNames = [], extensions = [] } = options;
  const usages = options.keyUsage ?? (ca ? (['keyCertSign', 'cRLSign'] as const) : (['digitalSignature'] as const));
  const positions = usages.map((usage) => KEY_USAGES.indexOf(usage));
  const bits = positions.reduce((sum, position) => sum | (0x80 >> position), 0);
  const names = [
    ...otherNames.map(({ type, value }) => encodeTlv(0xa0, oid(type), encodeTlv(0xa0, octets(value)))),
    ...uris.map((uri) => encodeTlv(0x86, Buffer.from(uri))),
  ];
  const constraints = sequence(TRUE, pathLength === undefined ? [] : integer(pathLength));
  return [
    extension(Oid.SUBJECT_KEY_ID, octets(createHash('sha1').update(publicKey).digest())),
    extension(Oid.KEY_USAGE, bitString([bits], 7 - Math.max(0, ...positions)), true),
    ...(ca ? [extension(Oid.BASIC_CONSTRAINTS, constraints, true)] : []),
    ...(extendedKeyUsage ? [extension(Oid.EXTENDED_KEY_USAGE, sequence(...extendedKeyUsage.map(oid)))] : []),
    ...(names.length > 0 ? [extension(Oid.SUBJECT_ALT_NAME, sequence(...names))] : []),
    ...extensions.map(({ type, value, critical }) => extension(type, value, critical)),
  ];
}

/** RFC 5280 clause 4.1. */
function certify(options: CertificateOptions, key: KeyObject, by: Credential | Omit<Credential, 'certificate'>) {
  const { algorithm, sign } = signerOf(by);
  const publicKey = key.export({ type: 'spki', format: 'der' });
  const subject = encodeName(options.subject);
  const issuer = 'certificate' in by ? by : undefined;
  const body = sequence(
    encodeTlv(0xa0, integer(2)),
    serialOf({ serialNumber: `01${toHex(randomBytes(11))}` }),
    algorithm,
    issuer ? namesOf(issuer.certificate).subject : subject,
    sequence(time(options.notBefore ?? inYears(-1)), time(options.notAfter ?? inYears(10))),
    subject,
    publicKey,
    encodeTlv(0xa3, sequence(...extensionsOf(options, publicKey), ...(issuer ? authorityKeyId(issuer) : []))),
  );
  return new X509Certificate(sequence(body, algorithm, bitString(sign(body))));
}

/** Certifies a key that is held elsewhere, such as on a card. */
export function issueCertificate(
  options: CertificateOptions & { readonly issuer: Credential; readonly publicKey: KeyObject },
): X509Certificate {
  return certify(options, options.publicKey, options.issuer);
}

/** Makes a key and its certificate. With `ca: true` it is a CA, and without `issuer` a root. */
export function createCredential(options: CredentialOptions): Credential {
  const { key = 'P-256', hash, padding } = options;
  const own = { privateKey: typeof key === 'string' ? generatePrivateKey(key) : key, hash, padding };
  return { ...own, certificate: certify(options, createPublicKey(own.privateKey), options.issuer ?? own) };
}

/** RFC 5280 clause 5.1. Gives DER. */
export function issueCrl({ issuer, revoked = [], thisUpdate = new Date(), nextUpdate }: CrlOptions): Uint8Array {
  const { algorithm, sign } = signerOf(issuer);
  const entries = revoked.map((certificate) => sequence(serialOf(certificate), time(thisUpdate)));
  const body = sequence(
    integer(1),
    algorithm,
    namesOf(issuer.certificate).subject,
    time(thisUpdate),
    time(nextUpdate ?? inYears(10)),
    entries.length > 0 ? sequence(Buffer.concat(entries)) : [],
    encodeTlv(0xa0, sequence(...authorityKeyId(issuer), extension(Oid.CRL_NUMBER, integer(1)))),
  );
  return sequence(body, algorithm, bitString(sign(body)));
}
