import { X509Certificate } from 'node:crypto';
import { CardframeError } from '@cardframe/core';
import { splitDer } from './asn1.js';
import { certificateFromDer } from './certificate.js';
import { type Crl, crlFromDer } from './crl.js';
import { signedDataFields } from './signed-data.js';

type OneOrMore<T> = T | readonly T[];

/** The content of files in PEM, DER, bare base64 or PKCS#7, or certificates that are already read. */
export type CertificateInput = OneOrMore<string | Uint8Array | X509Certificate>;
/** The content of files in the same forms, or CRLs that are already read. */
export type CrlInput = OneOrMore<string | Uint8Array | Crl>;

interface Kind<T> {
  readonly name: string;
  readonly labels: RegExp;
  readonly field: 'certificates' | 'crls';
  readonly fromDer: (der: Uint8Array) => T;
  readonly isRead: (value: unknown) => value is T;
}

const CERTIFICATES: Kind<X509Certificate> = {
  name: 'certificate',
  labels: /^((X509 |X\.509 |TRUSTED )?CERTIFICATE|PKCS7|CMS)$/,
  field: 'certificates',
  fromDer: certificateFromDer,
  isRead: (value) => value instanceof X509Certificate,
};

const CRLS: Kind<Crl> = {
  name: 'CRL',
  labels: /^((X509 )?CRL|PKCS7|CMS)$/,
  field: 'crls',
  fromDer: crlFromDer,
  isRead: (value): value is Crl =>
    typeof value === 'object' && value !== null && 'thisUpdate' in value && 'raw' in value,
};

const invalid = (message: string, cause?: unknown) => new CardframeError('FILE_INVALID', message, { cause });

/** A SEQUENCE with a long or open length. Text cannot start so, and no certificate is shorter. */
const isBinary = (bytes: Uint8Array) => bytes[0] === 0x30 && (bytes[1] ?? 0) >= 0x80 && (bytes[1] ?? 0) <= 0x84;

/** PEM is ASCII, so dropping all else reads UTF-8 and UTF-16 alike, with a byte order mark or several. */
const asciiOf = (text: string) => text.replace(/[^\t\n\r -~]+/g, '');

/** RFC 7468, read leniently: text around the blocks and any white space in them are ignored. */
function textBlocks<T>(text: string, { name, labels }: Kind<T>): Uint8Array[] {
  const blocks = text.split('-----BEGIN ').slice(1);
  if (blocks.length === 0) {
    const bare = Buffer.from(/^[\w\s+/=]+$/.test(text) ? text : '', 'base64');
    if (isBinary(bare)) return [bare];
    throw invalid(`The file ${text.trim() ? `holds no ${name}` : 'is empty'}. Give PEM, DER or PKCS#7.`);
  }
  const labelOf = (block: string) => /^[A-Z\d .]{0,40}/.exec(block)?.[0] ?? '';
  const wanted = blocks.filter((block) => labels.test(labelOf(block)));
  if (wanted.length === 0) throw invalid(`The file holds no ${name}: it starts with ${labelOf(blocks[0] ?? '')}.`);
  return wanted.map((block, index) => {
    const end = block.indexOf('-----END ');
    if (end === -1) throw invalid(`The file is cut short: ${name} ${index + 1} has no END line.`);
    return Buffer.from(block.slice(labelOf(block).length + 5, end), 'base64');
  });
}

function isPkcs7(der: Uint8Array): boolean {
  return der[2 + ((der[1] ?? 0) & 0x7f)] === 0x06;
}

function readFile<T>(file: string | Uint8Array, kind: Kind<T>): T[] {
  const binary = typeof file !== 'string' && isBinary(file);
  const blocks = binary
    ? [file]
    : textBlocks(asciiOf(typeof file === 'string' ? file : Buffer.from(file).toString('latin1')), kind);
  const items = blocks.flatMap((block, index) => {
    try {
      if (isPkcs7(block)) return signedDataFields(block)[kind.field].map(kind.fromDer);
      return binary ? readJoined(block, kind) : [kind.fromDer(block)];
    } catch (cause) {
      const what = blocks.length > 1 ? `Entry ${index + 1} of the file` : 'The file';
      throw invalid(`${what} is damaged, or is not a ${kind.name}.`, cause);
    }
  });
  if (items.length === 0) throw invalid(`The file holds no ${kind.name}.`);
  return items;
}

/** DER files that were joined with `cat`, perhaps with a line end or padding after the last. */
function readJoined<T>(bytes: Uint8Array, kind: Kind<T>): T[] {
  const items: T[] = [];
  let offset = 0;
  for (const { whole } of splitDer(bytes)) {
    items.push(kind.fromDer(whole));
    offset += whole.length;
    if (bytes.subarray(offset).every((byte) => byte <= 0x20)) break;
  }
  return items;
}

function read<T>(input: unknown, kind: Kind<T>): T[] {
  return [input].flat().flatMap((item: unknown) => {
    if (typeof item === 'string' || item instanceof Uint8Array) return readFile(item, kind);
    if (kind.isRead(item)) return [item];
    throw new CardframeError('INVALID_ARGUMENT', `Give each ${kind.name} as the content of its file.`);
  });
}

/** Throws `FILE_INVALID` when a file holds no certificate, or a damaged one. */
export function readCertificates(input: CertificateInput): X509Certificate[] {
  return read(input, CERTIFICATES);
}

/** Throws `FILE_INVALID` when a file holds no CRL, or a damaged one. */
export function readCrls(input: CrlInput): Crl[] {
  return read(input, CRLS);
}
