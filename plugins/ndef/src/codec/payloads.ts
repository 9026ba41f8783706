import { CardframeError, concatBytes, uint16 } from '@cardframe/core';
import type { TextRecord } from './records.js';

// NFC Forum URI RTD 1.0 clause 3.2.2. The index is the identifier code.
const URI_PREFIXES = [
  ...['', 'http://www.', 'https://www.', 'http://', 'https://', 'tel:', 'mailto:', 'ftp://anonymous:anonymous@'],
  ...['ftp://ftp.', 'ftps://', 'sftp://', 'smb://', 'nfs://', 'ftp://', 'dav://', 'news:'],
  ...['telnet://', 'imap:', 'rtsp://', 'urn:', 'pop:', 'sip:', 'sips:', 'tftp:'],
  ...['btspp://', 'btl2cap://', 'btgoep://', 'tcpobex://', 'irdaobex://', 'file://', 'urn:epc:id:', 'urn:epc:tag:'],
  ...['urn:epc:pat:', 'urn:epc:raw:', 'urn:epc:', 'urn:nfc:'],
];

const UTF16 = 0x80;
const LANGUAGE_LENGTH = 0x3f;

export const POSTER_ACTIONS = ['do', 'save', 'edit'] as const;

export const toUtf8 = (text: string) => new TextEncoder().encode(text);
export const fromUtf8 = (bytes: Uint8Array) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);

export function encodeUri(uri: string): Uint8Array {
  const prefix = URI_PREFIXES.reduce((best, each) => (uri.startsWith(each) && each.length > best.length ? each : best));
  return concatBytes([URI_PREFIXES.indexOf(prefix)], toUtf8(uri.slice(prefix.length)));
}

/** A reserved identifier code counts as no prefix. */
export function decodeUri(payload: Uint8Array): string {
  const [code] = payload;
  if (code === undefined) throw new CardframeError('BAD_DATA', 'The URI record is empty.');
  return (URI_PREFIXES[code] ?? '') + fromUtf8(payload.subarray(1));
}

/** NFC Forum Text RTD 1.0 clause 3.2.1. */
export function encodeText({ text, language = 'en', encoding }: Omit<TextRecord, 'type'>): Uint8Array {
  const wide = encoding === 'utf-16';
  const body = wide ? `\ufeff${text}`.split('').flatMap((unit) => uint16(unit.charCodeAt(0))) : toUtf8(text);
  return concatBytes([language.length | (wide ? UTF16 : 0)], toUtf8(language), body);
}

/** UTF-16 without a byte order mark is big-endian. */
export function decodeText(payload: Uint8Array): Omit<TextRecord, 'type'> {
  const [status = 0] = payload;
  const start = 1 + (status & LANGUAGE_LENGTH);
  if (start > payload.length) throw new CardframeError('BAD_DATA', 'The text record ends inside its language code.');
  const language = fromUtf8(payload.subarray(1, start));
  const body = payload.subarray(start);
  if (!(status & UTF16)) return { text: fromUtf8(body), language, encoding: 'utf-8' };
  const order = body[0] === 0xff && body[1] === 0xfe ? 'utf-16le' : 'utf-16be';
  return { text: new TextDecoder(order).decode(body), language, encoding: 'utf-16' };
}
