import { encodeTlv } from '@cardframe/core';
import { CertificateRevocationList, IssuingDistributionPoint } from 'pkijs';
import type { Signed } from './algorithms.js';
import { decodeAsn1, decoding, nameKey, serialKey, splitDer } from './asn1.js';
import { checkedDate, distributionPointNames, extensionOf, type ParsedCertificate } from './certificate.js';
import { Oid } from './oids.js';

/** A certificate revocation list. Its signature is checked when it is used. */
export interface Crl {
  readonly raw: Uint8Array;
  readonly thisUpdate: Date;
  readonly nextUpdate?: Date;
}

/** @internal */
export interface ParsedCrl extends Omit<Crl, 'raw'> {
  readonly issuer: string;
  readonly serials: ReadonlySet<string>;
  readonly signed: Signed;
  /** Whether the list would have to name this certificate, were it revoked. */
  readonly covers: (certificate: ParsedCertificate) => boolean;
}

const SEQUENCE = 0x30;
const UNDERSTOOD = new Set<string>([Oid.AUTHORITY_KEY_ID, Oid.CRL_NUMBER, Oid.ISSUING_DISTRIBUTION_POINT]);

/** RFC 5280 clause 5.2: a delta list, or one for some reasons or some certificates, cannot clear the others. */
function scopeOf({ crlExtensions }: CertificateRevocationList): ParsedCrl['covers'] {
  const extensions = crlExtensions?.extensions ?? [];
  if (extensions.some(({ critical, extnID }) => critical && !UNDERSTOOD.has(extnID))) return () => false;
  const schema = extensionOf(extensions, Oid.ISSUING_DISTRIBUTION_POINT);
  if (!schema) return () => true;
  const names = distributionPointNames(schema);
  const point = new IssuingDistributionPoint({ schema });
  if (point.onlySomeReasons !== undefined || point.onlyContainsAttributeCerts) return () => false;
  return ({ ca, distributionPoints }) =>
    !(ca ? point.onlyContainsUserCerts : point.onlyContainsCACerts) &&
    (names.length === 0 || names.some((name) => distributionPoints.includes(name)));
}

/** RFC 5280 clause 5.1. The entries are taken out before pkijs sees it, which needs kilobytes of memory for each. */
function parse(der: Uint8Array): ParsedCrl {
  const [list] = splitDer(der);
  const [body, ...signature] = splitDer(list?.value ?? new Uint8Array());
  if (!body) throw new Error('The list is empty.');
  const fields = [...splitDer(body.value)];
  const entries = fields.filter(({ tag }) => tag === SEQUENCE)[2];
  const head = encodeTlv(SEQUENCE, ...fields.filter((field) => field !== entries).map(({ whole }) => whole));
  const schema = decodeAsn1(encodeTlv(SEQUENCE, head, ...signature.map(({ whole }) => whole)));
  const crl = new CertificateRevocationList({ schema });

  const serials = new Set<string>();
  for (const entry of splitDer(entries?.value ?? new Uint8Array())) {
    const [serial] = splitDer(entry.value);
    if (serial?.tag !== 0x02) throw new Error('An entry has no serial number.');
    serials.add(serialKey(serial.value));
  }
  return {
    issuer: nameKey(crl.issuer),
    thisUpdate: checkedDate(crl.thisUpdate.value),
    nextUpdate: crl.nextUpdate && checkedDate(crl.nextUpdate.value),
    serials,
    covers: scopeOf(crl),
    signed: {
      data: body.whole,
      algorithm: crl.signatureAlgorithm,
      signature: crl.signatureValue.valueBlock.valueHexView,
    },
  };
}

const cache = new WeakMap<Uint8Array, ParsedCrl>();

/** @internal */
export function parsedCrl({ raw }: Pick<Crl, 'raw'>): ParsedCrl {
  const details = cache.get(raw) ?? decoding('The CRL', () => parse(raw));
  cache.set(raw, details);
  return details;
}

export function crlFromDer(der: Uint8Array): Crl {
  const raw = new Uint8Array(der);
  const { thisUpdate, nextUpdate } = parsedCrl({ raw });
  return { raw, thisUpdate, nextUpdate };
}
