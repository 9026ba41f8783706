import { decodeGsm, unpackSeptets } from './gsm-alphabet.js';

// 3GPP TS 51.011 clause 10.5.1: C is the pause and D the wild digit. E is reserved; phones use it for "wait".
const DIALLING_DIGITS = '0123456789*#,?;';

const TypeOfNumber = { INTERNATIONAL: 1, ALPHANUMERIC: 5 };

/** The half bytes as hex, the low half of each byte first. */
export function swappedNibbles(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => (byte & 0x0f).toString(16) + (byte >> 4).toString(16))
    .join('')
    .toUpperCase();
}

export function decodeDigits(bytes: Uint8Array, alphabet = DIALLING_DIGITS): string {
  const [digits = ''] = swappedNibbles(bytes).split('F');
  return digits.replace(/./g, (nibble) => alphabet.charAt(parseInt(nibble, 16)));
}

// 3GPP TS 22.030 clause 6.5.2: in `**21*4912345#` it is the number inside the service code that is international.
function markInternational(digits: string): string {
  if (/^[*#]/.test(digits)) return digits.replace(/^([*#]{1,2}\d+[*#])(?=\d)/, '$1+');
  return digits && `+${digits}`;
}

/** A TON/NPI byte and its digits, 3GPP TS 24.008 clause 10.5.4.7. `more` are the digits from extension records. */
export function decodeBcdNumber(bytes: Uint8Array, more = ''): string {
  const type = ((bytes[0] ?? 0xff) >> 4) & 0x07;
  const body = bytes.subarray(1);
  if (type === TypeOfNumber.ALPHANUMERIC) {
    const text = decodeGsm(unpackSeptets(body));
    // Seven bytes hold eight characters, or seven and a filler.
    return body.length % 7 === 0 ? text.replace(/[@\r]$/, '') : text;
  }
  const digits = decodeDigits(body) + more;
  return type === TypeOfNumber.INTERNATIONAL ? markInternational(digits) : digits;
}

export interface BcdNumber {
  /** As it will read back. */
  readonly text: string;
  readonly tonNpi: number;
  readonly digits: Uint8Array;
}

/** Drops the spaces, dots, dashes and brackets that people write. Returns nothing for what cannot be dialled. */
export function encodeBcdNumber(number: string): BcdNumber | undefined {
  const text = number.replace(/[\s().-]/g, '');
  const nibbles = Array.from(text.replace('+', ''), (digit) => DIALLING_DIGITS.indexOf(digit));
  if (nibbles.length === 0 || nibbles.includes(-1)) return undefined;
  if (text.includes('+') && markInternational(text.replace('+', '')) !== text) return undefined;
  const digits = Uint8Array.from(
    { length: Math.ceil(nibbles.length / 2) },
    (_, index) => (nibbles[2 * index] ?? 0xf) | ((nibbles[2 * index + 1] ?? 0xf) << 4),
  );
  return { text, tonNpi: text.includes('+') ? 0x91 : 0x81, digits };
}
