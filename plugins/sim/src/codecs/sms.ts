// 3GPP TS 23.040 clause 9.2, behind the service centre's address of TS 24.011 clause 8.2.5.
import { CardframeError, readUint } from '@cardframe/core';
import { decodeUtf16 } from './alpha.js';
import { decodeDigits, swappedNibbles } from './bcd.js';
import { decodeGsm, unpackSeptets } from './gsm-alphabet.js';

export type SmsEncoding = 'gsm7' | '8bit' | 'ucs2';

export interface SmsPdu {
  readonly type: 'deliver' | 'submit' | 'status-report';
  /** The service centre. */
  readonly smsc?: string;
  /** The sender of a `deliver`, otherwise the recipient. */
  readonly address: string;
  /** ISO 8601, with the service centre's offset. A `submit` has none. */
  readonly timestamp?: string;
  readonly dcs: number;
  readonly encoding: SmsEncoding;
  /** The user data without its header. For `gsm7`, one code a byte. */
  readonly data: Uint8Array;
  /** Absent for `8bit`. */
  readonly text?: string;
  readonly concat?: { readonly reference: number; readonly total: number; readonly part: number };
  readonly ports?: { readonly destination: number; readonly source: number };
  /** Why the text may not be exact. */
  readonly damaged?: string;
}

const TYPES = ['deliver', 'submit', 'status-report'] as const;
const HAS_HEADER = 0x40;
const ADDRESS_DIGITS = '0123456789*#abc';
const TIME_BYTES = 7;
// By TP-VPF: none, enhanced, relative, absolute.
const VALIDITY_BYTES = [0, 7, 1, 7];
const Element = {
  CONCAT_8: 0x00,
  PORTS_8: 0x04,
  PORTS_16: 0x05,
  CONCAT_16: 0x08,
  SINGLE_SHIFT: 0x24,
  LOCKING_SHIFT: 0x25,
};

/** Clause 9.1.2.5: the type of address, then so many half bytes. */
function decodeAddress(field: Uint8Array, nibbles: number): string {
  const type = (readUint(field, 0) >> 4) & 0x07;
  const body = field.subarray(1);
  if (type === 5) return decodeGsm(unpackSeptets(body).subarray(0, Math.floor((nibbles * 4) / 7)));
  // Some senders count one digit too few, so it is the filler that ends a number.
  const digits = decodeDigits(body, ADDRESS_DIGITS);
  return type === 1 && digits ? `+${digits}` : digits;
}

/** Clause 9.2.3.11. The zone counts quarters of an hour. */
function decodeTime(field: Uint8Array): string | undefined {
  const zone = readUint(field, 6);
  const match = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/.exec(
    swappedNibbles(Uint8Array.of(...field.subarray(0, 6), zone & 0xf7)),
  );
  if (!match) return undefined;
  const [, year = '', month = '', day = '', hour = '', minute = '', second = '', quarters = ''] = match;
  const two = (value: number) => String(value).padStart(2, '0');
  const offset = `${zone & 0x08 && Number(quarters) ? '-' : '+'}${two(Number(quarters) >> 2)}:${two((Number(quarters) % 4) * 15)}`;
  const time = `${year < '90' ? '20' : '19'}${year}-${month}-${day}T${hour}:${minute}:${second}${offset}`;
  return Number.isNaN(Date.parse(time)) ? undefined : time;
}

const isCompressed = (dcs: number) => (dcs & 0xa0) === 0x20;

/** 3GPP TS 23.038 clause 4. Reserved codings are read as the default alphabet. */
function encodingOf(dcs: number): SmsEncoding {
  if (isCompressed(dcs)) return '8bit';
  if (dcs < 0x80) return (['gsm7', '8bit', 'ucs2'] as const)[(dcs >> 2) & 0x03] ?? 'gsm7';
  if (dcs >> 4 === 0xe) return 'ucs2';
  return dcs >> 4 === 0xf && dcs & 0x04 ? '8bit' : 'gsm7';
}

/** Clause 9.2.3.24. Of a repeated element the last counts, and a malformed one is ignored. */
function decodeHeader(header: Uint8Array): Pick<SmsPdu, 'concat' | 'ports' | 'damaged'> {
  let found: ReturnType<typeof decodeHeader> = {};
  for (let offset = 0; offset + 2 <= header.length; offset += 2 + readUint(header, offset + 1)) {
    const id = readUint(header, offset);
    const value = header.subarray(offset + 2, offset + 2 + readUint(header, offset + 1));
    const width = id === Element.CONCAT_16 || id === Element.PORTS_16 ? 2 : 1;
    if ((id === Element.CONCAT_8 || id === Element.CONCAT_16) && value.length === width + 2) {
      const [total, part] = [readUint(value, width), readUint(value, width + 1)];
      if (part >= 1 && part <= total)
        found = { ...found, concat: { reference: readUint(value, 0, width), total, part } };
    } else if ((id === Element.PORTS_8 || id === Element.PORTS_16) && value.length === 2 * width) {
      found = { ...found, ports: { destination: readUint(value, 0, width), source: readUint(value, width, width) } };
    } else if ((id === Element.SINGLE_SHIFT || id === Element.LOCKING_SHIFT) && value[0]) {
      found = { ...found, damaged: 'it uses a national language table, so some letters may be wrong' };
    }
  }
  return found;
}

export function textOf(encoding: SmsEncoding, data: Uint8Array): string | undefined {
  if (encoding === '8bit') return undefined;
  return encoding === 'gsm7' ? decodeGsm(data) : decodeUtf16(data);
}

/** `field` starts at TP-UDL. Whatever lies beyond that length is not the message's. */
function decodeUserData(field: Uint8Array, dcs: number, hasHeader: boolean) {
  const encoding = encodingOf(dcs);
  const length = readUint(field, 0);
  const bytes = field.subarray(1);
  const headerBytes = hasHeader && length > 0 ? 1 + readUint(bytes, 0) : 0;
  const units = encoding === 'gsm7' ? unpackSeptets(bytes) : bytes;
  const start = encoding === 'gsm7' ? Math.ceil((headerBytes * 8) / 7) : headerBytes;
  const data = units.slice(start, length);
  const text = textOf(encoding, data);
  return {
    ...{ dcs, encoding, data },
    ...(text !== undefined && { text }),
    ...decodeHeader(bytes.subarray(1, headerBytes)),
    ...(isCompressed(dcs) && { damaged: 'it is compressed, so only its bytes are given' }),
    ...((length > units.length || start > length) && { damaged: 'its length is out of range' }),
  };
}

/** Decodes a PDU that starts at the length of the service centre's address, as in EF.SMS after the status byte. */
export function decodeSmsPdu(pdu: Uint8Array): SmsPdu {
  let offset = 0;
  const take = (length: number) => {
    if (offset + length > pdu.length) throw new CardframeError('BAD_DATA', 'The message ends too soon.');
    return pdu.subarray(offset, (offset += length));
  };
  const byte = () => readUint(take(1), 0);

  const smscBytes = byte() % 0xff;
  const smsc = smscBytes > 0 ? decodeAddress(take(smscBytes), 2 * (smscBytes - 1)) : '';
  const flags = byte();
  const type = TYPES[flags & 0x03];
  if (!type) throw new CardframeError('BAD_DATA', 'The message is of a reserved type.');
  if (type !== 'deliver') take(1);
  const nibbles = byte();
  const head = { type, ...(smsc && { smsc }), address: decodeAddress(take(1 + Math.ceil(nibbles / 2)), nibbles) };

  const dcs = type === 'status-report' ? 0 : readUint(take(2), 1);
  const timestamp = type === 'submit' ? undefined : decodeTime(take(TIME_BYTES));
  if (type === 'submit') take(VALIDITY_BYTES[(flags >> 3) & 0x03] ?? 0);
  const userData = type === 'status-report' ? Uint8Array.of(0) : pdu.subarray(offset);
  return { ...head, ...(timestamp && { timestamp }), ...decodeUserData(userData, dcs, (flags & HAS_HEADER) !== 0) };
}
