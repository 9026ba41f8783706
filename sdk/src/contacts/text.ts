import { CardframeError } from '@cardframe/core';

const MOST_QUOTED = 60;
const MOST_LISTED = 10;
const COLOUR_CODE = new RegExp(`${String.fromCharCode(0x1b)}\\[[\\d;]{0,20}m`, 'g');

/** Text as its author meant it: composed, on one line, without padding or the invisible marks that copying brings. */
export function tidy(text: string): string {
  return text
    .replace(COLOUR_CODE, '')
    .replace(/[\p{Bidi_Control}\u200b\ufeff]/gu, '')
    .replace(/[\p{Cc}\p{Zl}\p{Zp}\u00a0\u202f]+/gu, ' ')
    .normalize()
    .trim();
}

/** The lines that hold something, tidied. */
export const linesOf = (text: string) =>
  text
    .split(/[\r\n]/)
    .map(tidy)
    .filter(Boolean);

export const withoutAccents = (text: string) => text.normalize('NFKD').replace(/\p{M}/gu, '').normalize();

export const quoted = (text: string) => `"${text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text}"`;

export const counted = (count: number, one: string, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

/** The first few items, and how many more there are. */
export function listed(items: readonly string[], separator = ', '): string {
  const more = items.length > MOST_LISTED ? [`and ${items.length - MOST_LISTED} more`] : [];
  return [...items.slice(0, MOST_LISTED), ...more].join(separator);
}

export const invalidFile = (message: string, cause?: unknown) => new CardframeError('FILE_INVALID', message, { cause });
