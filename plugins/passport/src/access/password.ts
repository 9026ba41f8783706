import { CardframeError, messageOf } from '@cardframe/core';
import { checkDigit, parseMrz } from '../lds/mrz.js';

/** The three printed fields that open a chip. Dates are YYMMDD. */
export interface MrzAccess {
  readonly documentNumber: string;
  readonly dateOfBirth: string;
  readonly dateOfExpiry: string;
}

/** Those fields, the whole MRZ as a scanner gives it, or the card access number, which works with PACE only. */
export type PassportAccess = MrzAccess | { readonly mrz: string } | { readonly can: string };

export interface Password {
  readonly kind: 'mrz' | 'can';
  /** The MRZ information or the CAN, in ASCII. */
  readonly bytes: Uint8Array;
}

// No message quotes a value: together they are the chip's password.
const invalid = (message: string) => new CardframeError('INVALID_ARGUMENT', message);

function checked(value: unknown, pattern: RegExp, message: string): string {
  const text = typeof value === 'string' ? value.trim().toUpperCase() : '';
  if (!pattern.test(text)) throw invalid(message);
  return text;
}

const DATE = /^[\d<]{2}(0\d|1[0-2]|<<)([0-2]\d|3[01]|<<)$/;

/** Doc 9303 part 11 clause 4.3.2. In the MRZ a space or a hyphen of the number is a filler (part 4 clause 4.2.2.2). */
function mrzInformation({ documentNumber, dateOfBirth, dateOfExpiry }: Partial<Record<keyof MrzAccess, unknown>>) {
  const advice = 'Give the document number as it is printed: up to 23 letters and digits.';
  const number = checked(documentNumber, /^[A-Z\d][A-Z\d< -]{0,22}$/, advice);
  const fields = [
    number.replace(/[ -]/g, '<').replace(/<+$/, '').padEnd(9, '<'),
    checked(dateOfBirth, DATE, 'Give the date of birth as YYMMDD, such as 740812 for 12 August 1974.'),
    checked(dateOfExpiry, DATE, 'Give the date of expiry as YYMMDD, such as 340415 for 15 April 2034.'),
  ];
  return fields.map((field) => field + checkDigit(field)).join('');
}

/** A misread character is caught here, before the chip counts a failed attempt. */
function scanned(text: unknown): MrzAccess {
  let mrz;
  try {
    mrz = parseMrz(typeof text === 'string' ? text : '');
  } catch (error) {
    throw invalid(`${messageOf(error)} Give all its lines.`);
  }
  const wrong = mrz.wrongCheckDigits.find((field) => field !== 'composite' && field !== 'optionalData');
  if (wrong) throw invalid(`The MRZ's check digit for ${wrong} does not fit. Scan it again.`);
  return mrz;
}

export function toPassword(access: PassportAccess): Password {
  const { can, mrz, ...fields } = Object(access) as Partial<Record<'can' | 'mrz' | keyof MrzAccess, unknown>>;
  const anyField = fields.documentNumber ?? fields.dateOfBirth ?? fields.dateOfExpiry;
  if ([can, mrz, anyField].filter((each) => each !== undefined).length !== 1) {
    throw invalid('Give access as one of { documentNumber, dateOfBirth, dateOfExpiry }, { mrz } and { can }.');
  }
  const text =
    can === undefined
      ? mrzInformation(mrz === undefined ? fields : scanned(mrz))
      : checked(can, /^\d{4,16}$/, 'Give the card access number (CAN) as a string of digits; most have six.');
  return { kind: can === undefined ? 'mrz' : 'can', bytes: new TextEncoder().encode(text) };
}

export function wrongPassword({ kind }: Password, sw: number): CardframeError {
  const what = kind === 'can' ? 'card access number (CAN)' : 'document number, date of birth and date of expiry';
  const where = kind === 'can' ? 'the document' : "the document's machine readable lines";
  const message = `The chip did not accept the access data. Check the ${what} against ${where}.`;
  return new CardframeError('AUTHENTICATION_FAILED', message, { sw });
}

export function unprovenChip(protocol: string): CardframeError {
  const message = `The chip did not prove in ${protocol} that it knows the access data. Present the document again.`;
  return new CardframeError('AUTHENTICATION_FAILED', message);
}

/** Throws `INVALID_ARGUMENT` where `read` would, so that a form can be checked before the document is presented. */
export function checkPassportAccess(access: PassportAccess): void {
  toPassword(access);
}
