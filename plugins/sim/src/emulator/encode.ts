// The builder's own encoders. They share nothing with the plugin's decoders, so one mistake cannot pass in both.
import { CardframeError, fromHex, toHex, uint16 } from '@cardframe/core';

// 3GPP TS 23.038 clause 6.2.1: where the alphabet differs from ASCII, as runs with their first code.
const RUNS: readonly (readonly [number, string])[] = [
  [0x00, '@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ'],
  [0x1c, 'ÆæßÉ'],
  [0x24, '¤'],
  [0x40, '¡'],
  [0x5b, 'ÄÖÑÜ§¿'],
  [0x7b, 'äöñüà'],
];
const ESCAPED = { characters: '\f^{}\\[~]|€', codes: [0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65] };

function gsmCodes(character: string): number[] | undefined {
  const run = RUNS.find(([, characters]) => characters.includes(character));
  if (run) return [run[0] + run[1].indexOf(character)];
  const escaped = ESCAPED.codes[ESCAPED.characters.indexOf(character)];
  if (escaped !== undefined) return [0x1b, escaped];
  return /[ -#%-?A-Za-z]/.test(character) ? [character.charCodeAt(0)] : undefined;
}

/** The shortest coding of ETSI TS 102 221 annex A that holds the text. */
export function encodeName(text: string): number[] {
  const units = text.split('').map((character) => ({ unit: character.charCodeAt(0), codes: gsmCodes(character) }));
  if (units.every(({ codes }) => codes)) return units.flatMap(({ codes }) => codes ?? []);

  const plain = [0x80, ...units.flatMap(({ unit }) => uint16(unit))];
  const foreign = units.filter(({ codes }) => codes?.length !== 1).map(({ unit }) => unit);
  const [lowest, highest] = [Math.min(...foreign), Math.max(...foreign)];
  if (highest - lowest > 0x7f || /\p{Cs}/u.test(String.fromCharCode(lowest))) return plain;
  const onHalfPage = highest < 0x8000 && lowest >> 7 === highest >> 7;
  const base = onHalfPage ? lowest & 0x7f80 : lowest;
  const head = onHalfPage ? [0x81, units.length, base >> 7] : [0x82, units.length, ...uint16(base)];
  const packed = [...head, ...units.flatMap(({ unit, codes }) => (codes?.length === 1 ? codes : 0x80 | (unit - base)))];
  return packed.length < plain.length ? packed : plain;
}

/** Hex digits, two a byte with the first in the low half, filled up with F. */
export function packDigits(digits: string, bytes = Math.ceil(digits.length / 2)): number[] {
  return [...fromHex(digits.padEnd(bytes * 2, 'F').replace(/(.)(.)/g, '$2$1'))];
}

const NIBBLES: Readonly<Record<string, string>> = { '*': 'A', '#': 'B', ',': 'C', '?': 'D', ';': 'E' };

/** The TON/NPI byte, and the digits in pieces of twenty: one for the record, the others for its extensions. */
export function encodeNumber(number: string): { type: number; pieces: string[] } {
  const compact = number.replace(/[\s().-]/g, '');
  if (!/^(\+(?=\d)|[*#]{1,2}\d+[*#]\+(?=\d))?[\d*#,?;]*$/.test(compact)) {
    throw new CardframeError('INVALID_ARGUMENT', 'A number holds digits and * # , ? after an optional +.');
  }
  const digits = compact.replace('+', '').replace(/\D/g, (sign) => NIBBLES[sign] ?? '');
  return { type: compact.includes('+') ? 0x91 : 0x81, pieces: digits.match(/.{1,20}/g) ?? [] };
}

export function padded(bytes: readonly number[], length: number): number[] {
  return Array.from({ length }, (_, index) => bytes[index] ?? 0xff);
}

export const hex = (bytes: readonly number[]) => toHex(Uint8Array.from(bytes));
