import { linesOf, tidy } from './text.js';

const MOST_CHARACTERS = 4096;
const FEWEST_DIGITS_OF_A_WHOLE_NUMBER = 7;
// One comma before grouped digits starts a number; two are a pause. No number has two groups of eight digits.
const BETWEEN_NUMBERS = /(?<![,;])[,;](?= |[+(]|\d+[-. ]\d)|\/| or | (?=\+)|(?<=\d{8}) (?=\d{8})/;
// A plus leads the number, or the number inside a service code such as **21*+4912345#.
const DIALLABLE = /^(?:\+|[*#][\d*#]*\+)?[\d*#,;?]+$/;
// The zeros of the Arabic, Persian, Devanagari, Bengali and Thai digits.
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50];

function latinDigit(digit: string): string {
  const value = ZEROS.map((zero) => digit.charCodeAt(0) - zero).find((each) => each >= 0 && each <= 9);
  return value === undefined ? digit : String(value);
}

/** RFC 3966 clause 3, and the digits that RFC 2806 dials after the call is up. */
function fromUri(uri: string): string {
  const unescaped = uri.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  const parameter = (name: string) => new RegExp(`;${name}=([^;]*)`, 'i').exec(unescaped)?.[1];
  const number = unescaped.replace(/^tel:\/*/i, '').replace(/;[a-z][^;]*/gi, '');
  const context = parameter('phone-context') ?? '';
  const extension = parameter('ext');
  // A trunk prefix or a service code is dialled as it stands.
  const prefix = context.startsWith('+') && /^[1-9].{4}/.test(number) ? context : '';
  return prefix + number + (extension ? `,${extension}` : '') + (parameter('postd') ?? '');
}

/** A number as people write it, in the form of `Phone.number`. Nothing, if it cannot be dialled. */
export function parsePhoneNumber(written: string): string | undefined {
  if (written.length > MOST_CHARACTERS) return undefined;
  const text = tidy(written)
    .normalize('NFKC')
    .replace(/\p{Nd}/gu, latinDigit);
  const number = (/^tel:/i.test(text) ? fromUri(text) : text)
    .replace(/\s/g, '')
    .replace(/^(\(?(?:\+|00)\d{1,3}\)?-?)\(0\)/, '$1')
    .replace(/[\p{Pd}\u2212\u00ad.()/[\]]/gu, '')
    .replace(/(?<=\d)[,;]?(?:extension|ext|x)[:=]?(?=\d+$)/i, ',')
    .replace(/(?<=[\d*#])[pw]+(?=[\d*#])/gi, (letters) => letters.replace(/p/gi, ',').replace(/w/gi, ';'));
  return DIALLABLE.test(number) ? number : undefined;
}

function splitLine(line: string): string[] {
  const parts = line.split(BETWEEN_NUMBERS);
  const whole = (part: string) =>
    !/[*#=]/.test(part) && part.replace(/\D/g, '').length >= FEWEST_DIGITS_OF_A_WHOLE_NUMBER;
  return parts.every(whole) ? parts : [line];
}

/** The numbers of a value that lists several. A comma or a slash inside one number does not split it. */
export const splitNumbers = (written: string) => linesOf(written).flatMap(splitLine);
