import { CardframeError, type Emulator, type Json, type StorableCard } from '@cardframe/core';
import { applyEdits, type JSONPath, modify, parse, type ParseError, printParseErrorCode } from 'jsonc-parser';

export const CARD_FORMAT_VERSION = 1;

type JsonObject = Readonly<Record<string, Json | undefined>>;

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

export function invalidFile(path: string, problem: string, cause?: unknown): CardframeError {
  return new CardframeError('CARD_FILE_INVALID', `${path}: ${problem}`, { cause });
}

/** Notepad adds a byte order mark, and PowerShell writes UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}

// JSON.parse would quote the text around a fault, and a card file holds PINs.
function parseJson(path: string, text: string): unknown {
  const errors: ParseError[] = [];
  let value: unknown;
  try {
    value = parse(text, errors, { allowTrailingComma: true });
  } catch (error) {
    throw invalidFile(path, 'the JSON nests too deeply.', error);
  }
  const [error] = errors;
  if (!error) return value;
  if (text.trim() === '') throw invalidFile(path, 'the file is empty. Make one with "cardframe mock new".');
  const lines = text.slice(0, error.offset).split(/\r\n|\r|\n/);
  const fault = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  const place = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
  throw invalidFile(path, `not valid JSON at ${place} (${fault}). Is it half written?`);
}

export async function parseCardFile(path: string, text: string, emulators: readonly Emulator[]): Promise<StorableCard> {
  const file = parseJson(path, text);
  if (!isObject(file) || Array.isArray(file))
    throw invalidFile(path, 'expected an object with formatVersion, emulator and card.');
  const { formatVersion } = file;
  if (typeof formatVersion === 'number' && formatVersion > CARD_FORMAT_VERSION) {
    throw invalidFile(path, `formatVersion: ${formatVersion} is newer than this release reads. Update cardframe.`);
  }
  if (formatVersion !== CARD_FORMAT_VERSION)
    throw invalidFile(path, `formatVersion: expected the number ${CARD_FORMAT_VERSION}.`);
  const emulator = emulators.find(({ name }) => name === file.emulator);
  if (!emulator) throw invalidFile(path, `emulator: expected one of: ${emulators.map(({ name }) => name).join(', ')}.`);
  if (!isObject(file.card) || Array.isArray(file.card)) throw invalidFile(path, 'card: expected an object.');
  try {
    return await emulator.load(file.card);
  } catch (error) {
    const problem = error instanceof Error ? error.message : 'not valid.';
    throw invalidFile(path, error instanceof CardframeError ? `card.${problem}` : `card: ${problem}`, error);
  }
}

export function formatCardFile(card: StorableCard): string {
  const file = { formatVersion: CARD_FORMAT_VERSION, emulator: card.emulator, card: card.save() };
  return `${JSON.stringify(file, undefined, 2)}\n`;
}

function* differences(
  before: Json | undefined,
  after: Json | undefined,
  path: JSONPath,
): Generator<[JSONPath, unknown]> {
  const sameShape = Array.isArray(before)
    ? Array.isArray(after) && before.length === after.length
    : !Array.isArray(after);
  if (isObject(before) && isObject(after) && sameShape) {
    for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
      yield* differences(before[key], after[key], [...path, Array.isArray(before) ? Number(key) : key]);
    }
  } else if (before !== after) yield [path, after];
}

/** Changes only what the card changed, so that the user's comments and layout stay. */
export function patchCardFile(text: string, before: Json, after: Json): string {
  const formattingOptions = { insertSpaces: true, tabSize: 2, keepLines: true };
  let patched = text;
  for (const [path, value] of differences(before, after, ['card'])) {
    patched = applyEdits(patched, modify(patched, path, value, { formattingOptions }));
  }
  return patched;
}
