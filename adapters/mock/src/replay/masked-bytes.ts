import { fromHex, Ins, parseCommand, toHex } from '@cardframe/core';

/** Bytes as a trace shows them, in upper case without spaces: hex, `**` for a personal byte, and one `[secret]` at most. */
export interface MaskedBytes {
  readonly head: string;
  /** What follows the secret, if there is one. */
  readonly tail?: string;
}

const HEADER_DIGITS = 8;
// A secret stands for Lc and one byte at least, so a VERIFY that only asks for the status is another command.
const LEAST_SECRET_DIGITS = 4;
/** ISO/IEC 7816-4: SELECT and GET DATA only name a thing. Of other data, only a card's plugin knows what it is. */
const PUBLIC_DATA: readonly number[] = [Ins.SELECT, Ins.GET_DATA];

const pairsOf = (digits: string) => digits.match(/../g) ?? [];

export function parseMaskedBytes(text: string): MaskedBytes | undefined {
  const parts = text.toUpperCase().split('[SECRET]', 3);
  const isWhole = (group: string) =>
    group.length % 2 === 0 && pairsOf(group).every((pair) => /[\dA-F]{2}|\*\*/.test(pair));
  if (parts.length > 2 || !parts.every((part) => part.split(/\s+/).every(isWhole))) return undefined;
  const [head = '', tail] = parts.map((part) => part.replace(/\s+/g, ''));
  return { head, tail };
}

/** The index of the first byte that does not fit, or -1. */
function firstMisfit(pattern: string, digits: string): number {
  return pairsOf(pattern).findIndex((pair, index) => pair !== '**' && !digits.startsWith(pair, index * 2));
}

export function matches({ head, tail }: MaskedBytes, command: Uint8Array): boolean {
  const digits = toHex(command);
  if (firstMisfit(head, digits) >= 0) return false;
  if (tail === undefined) return digits.length === head.length;
  const tailStart = digits.length - tail.length;
  return tailStart >= head.length + LEAST_SECRET_DIGITS && firstMisfit(tail, digits.slice(tailStart)) < 0;
}

function isPublic(digits: string): boolean {
  try {
    const { ins, data } = parseCommand(fromHex(digits.replaceAll('*', '0')));
    return !data || PUBLIC_DATA.includes(ins & 0xfe);
  } catch {
    return false;
  }
}

/** A command for an error message, which holds no personal data even where the trace does. */
export function showCommand({ head, tail }: MaskedBytes): string {
  if (tail === undefined && isPublic(head)) return pairsOf(head).join(' ');
  return [...pairsOf(head.slice(0, HEADER_DIGITS)), tail === undefined ? '[masked]' : '[secret]'].join(' ');
}

/** Says where two commands differ, if masking makes them look alike. */
export function hiddenDifference(expected: MaskedBytes, command: Uint8Array): string {
  const head = toHex(command);
  if (showCommand(expected) !== showCommand({ head })) return '';
  const index = firstMisfit(expected.head, head);
  return `, which differs at byte ${(index < 0 ? expected.head.length / 2 : index) + 1}`;
}
