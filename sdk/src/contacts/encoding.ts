import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { CardframeError } from '@cardframe/core';
import { invalidFile, quoted } from './text.js';

const WESTERN = 'windows-1252';
// What other code pages look like when read as Western: runs of accents, or symbols and capitals inside a word.
const HIGH = '[^\\0-\\x7f]';
const SYMBOL = '[^\\0-\\x7f\\p{L}\\s‘’“”«»–—´°®™·¡¿]';
const GARBLED = new RegExp(
  `(?:(?=\\p{L})${HIGH}){4}|(?<![a-z])${HIGH}{3}(?![a-z])|\\p{L}${SYMBOL}|${SYMBOL}\\p{L}|\\p{Ll}(?=${HIGH})\\p{Lu}|\\p{L}[¡¿®–—]\\p{Ll}`,
  'u',
);

function decoderFor(label: string): TextDecoder | undefined {
  try {
    return new TextDecoder(label);
  } catch {
    return undefined;
  }
}

// Unless they stream, some releases of Node read windows-1252 as Latin-1, which loses € and Š.
const decodeWith = (decoder: TextDecoder, bytes: Uint8Array) =>
  decoder.decode(bytes, { stream: true }) + decoder.decode();

function utf16Of(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0xff && b === 0xfe) return 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  if (a && b === 0 && c && d === 0) return 'utf-16le';
  return a === 0 && b && c === 0 && d ? 'utf-16be' : undefined;
}

/** Decodes the text of one file, whose parts may each name a character set. */
export class FileDecoder {
  readonly #chosen?: TextDecoder;
  #guessed = false;

  constructor(encoding?: string) {
    if (encoding === undefined) return;
    this.#chosen = decoderFor(encoding);
    if (!this.#chosen) {
      const advice = 'Give one such as windows-1251, shift_jis or macintosh.';
      throw new CardframeError('INVALID_ARGUMENT', `The encoding ${quoted(encoding)} is unknown. ${advice}`);
    }
  }

  get notes(): string[] {
    return this.#guessed ? [`The file is not UTF-8, so it was read as ${WESTERN}. --encoding chooses another.`] : [];
  }

  /** The file in an encoding that extends ASCII, with no byte order mark. */
  bytesOf(data: Uint8Array | string): Buffer {
    if (typeof data === 'string') return this.bytesOf(Buffer.from(data.replace(/^\ufeff/, '')));
    const chosen = this.#chosen?.encoding;
    const wide = utf16Of(data) ?? (chosen?.startsWith('utf-16') ? chosen : undefined);
    const bytes = wide
      ? Buffer.from(new TextDecoder(wide).decode(data))
      : Buffer.from(data.buffer, data.byteOffset, data.length);
    return bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes;
  }

  /** UTF-8 comes first: other text is hardly ever valid as UTF-8, and an editor that converts leaves CHARSET behind. */
  decode(bytes: Buffer, charset?: string): string {
    if (isUtf8(bytes) && !(charset && isAscii(bytes))) return bytes.toString();
    const named = charset === undefined ? undefined : decoderFor(charset);
    const decoder = named?.encoding.startsWith('utf-') ? (this.#chosen ?? new TextDecoder()) : (named ?? this.#chosen);
    if (decoder) return decodeWith(decoder, bytes);
    this.#guessed ||= !isAscii(bytes);
    return decodeWith(new TextDecoder(WESTERN), bytes);
  }

  /** Refuses a name which shows that the character set was guessed wrongly. */
  checkGuess(name: string, place = ''): void {
    if (!this.#guessed || !GARBLED.test(name)) return;
    throw invalidFile(
      `It is not UTF-8, and as ${WESTERN} the name at ${place} reads ${quoted(name)}. Save it as UTF-8, ` +
        'or give its character set with --encoding, such as windows-1251, shift_jis or macintosh.',
    );
  }
}
