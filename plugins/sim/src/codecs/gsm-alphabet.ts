// 3GPP TS 23.038 clause 6.2.1, sixteen codes a row.
const DEFAULT_TABLE = [
  '@£$¥èéùìòÇ\nØø\rÅå',
  'Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ',
  ' !"#¤%&\'()*+,-./',
  '0123456789:;<=>?',
  '¡ABCDEFGHIJKLMNO',
  'PQRSTUVWXYZÄÖÑÜ§',
  '¿abcdefghijklmno',
  'pqrstuvwxyzäöñüà',
].join('');

// Clause 6.2.1.1.
const EXTENSION_TABLE: Readonly<Record<number, string>> = {
  0x0a: '\f',
  0x14: '^',
  0x28: '{',
  0x29: '}',
  0x2f: '\\',
  0x3c: '[',
  0x3d: '~',
  0x3e: ']',
  0x40: '|',
  0x65: '€',
};

const ESCAPE = 0x1b;
export const REPLACEMENT = '\ufffd';

/**
 * Decodes one code a byte; `beyond` decodes the bytes from 80 up. An escape that leads nowhere
 * shows as a space, and one before an unassigned code as that code's default character.
 */
export function decodeGsm(codes: Uint8Array, beyond: (byte: number) => string = () => REPLACEMENT): string {
  let text = '';
  let escaped = false;
  for (const [index, code] of codes.entries()) {
    if (!escaped && code === ESCAPE && (codes[index + 1] ?? 0x80) < 0x80) {
      escaped = true;
      continue;
    }
    text += (escaped ? EXTENSION_TABLE[code] : undefined) ?? DEFAULT_TABLE[code] ?? beyond(code);
    escaped = false;
  }
  return text;
}

/** Clause 6.1.2.1: seven bits a character, the lowest bit first. */
export function unpackSeptets(bytes: Uint8Array): Uint8Array {
  return Uint8Array.from({ length: Math.floor((bytes.length * 8) / 7) }, (_, index) => {
    const offset = (index * 7) >> 3;
    const window = (bytes[offset] ?? 0) | ((bytes[offset + 1] ?? 0) << 8);
    return (window >> ((index * 7) % 8)) & 0x7f;
  });
}

const CODES = new Map<string, readonly number[]>([
  ...Array.from(DEFAULT_TABLE, (character, code) => [character, [code]] as const).filter((_, code) => code !== ESCAPE),
  ...Object.entries(EXTENSION_TABLE).map(([code, character]) => [character, [ESCAPE, Number(code)]] as const),
]);

/** One code a byte. Returns nothing if the alphabet lacks a character. */
export function encodeGsm(text: string): Uint8Array | undefined {
  const codes = Array.from(text, (character) => CODES.get(character));
  return codes.every((each) => each !== undefined) ? Uint8Array.from(codes.flat()) : undefined;
}
