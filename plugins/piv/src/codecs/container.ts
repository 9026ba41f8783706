import { CardframeError, hasCode, readUint } from '@cardframe/core';

export interface Element {
  readonly tag: number;
  readonly value: Uint8Array;
  /** With its tag and length, as a signature covers it. */
  readonly whole: Uint8Array;
}

const MOST_ELEMENTS = 256;

export const malformed = (problem: string) => new CardframeError('BAD_DATA', problem);

/** Says which object the damage is in. */
export function decoding<T>(label: string, decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    if (!hasCode(cause, 'BAD_DATA')) throw cause;
    throw new CardframeError('BAD_DATA', `The ${label} is damaged. ${cause.message}`, { cause });
  }
}

/** SP 800-73-4 part 1 appendix A: one-byte tags, BER lengths and opaque values. Padding ends the list. */
export function parseContainer(bytes: Uint8Array): Element[] {
  const elements: Element[] = [];
  for (let offset = 0; offset < bytes.length && bytes[offset] !== 0x00 && bytes[offset] !== 0xff;) {
    const first = readUint(bytes, offset + 1);
    const count = first < 0x80 ? 0 : first & 0x7f;
    if (first === 0x80 || count > 3) throw malformed(`The length at byte ${offset + 1} is not valid.`);
    const start = offset + 2 + count;
    const end = start + (count === 0 ? first : readUint(bytes, offset + 2, count));
    if (end > bytes.length) throw malformed(`The element at byte ${offset} runs past the end.`);
    if (elements.length === MOST_ELEMENTS) throw malformed(`It has over ${MOST_ELEMENTS} elements.`);
    elements.push({
      tag: readUint(bytes, offset),
      value: bytes.subarray(start, end),
      whole: bytes.subarray(offset, end),
    });
    offset = end;
  }
  return elements;
}

export function slice(bytes: Uint8Array, start: number, length: number): Uint8Array {
  if (length < 0 || start + length > bytes.length) throw malformed('A length in it runs past the end.');
  return bytes.subarray(start, start + length);
}

/** The standard says ASCII. Issuers write other names in UTF-8 or Latin-1, and pad with spaces or zeros. */
export function decodeText(bytes: Uint8Array): string {
  const content = Buffer.from(bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0x00 && byte !== 0xff) + 1));
  const utf8 = content.toString('utf8');
  return (utf8.includes('\ufffd') ? content.toString('latin1') : utf8).trim();
}

/** Takes `YYYY-MM-DDTHH:MM:SS` in UTC, and gives nothing for a moment that does not exist, such as 30 February. */
export function exactDate(text: string): Date | undefined {
  const date = new Date(`${text}Z`);
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(text) ? date : undefined;
}

export const dayOf = (date: Date) => date.toISOString().slice(0, 10);
