import { isUtf8 } from 'node:buffer';
import { CardframeError, type Emulator, type Json, type StorableCard } from '@cardframe/core';
import { applyEdits, type JSONPath, modify, parse, type ParseError, printParseErrorCode, visit } from 'jsonc-parser';

export const CARD_FORMAT_VERSION = 1;
const MAX_DEPTH = 64;

type JsonObject = Readonly<Record<string, Json | undefined>>;

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

export function invalidFile(path: string, problem: string, cause?: unknown): CardframeError {
  return new CardframeError('CARD_FILE_INVALID', `${path}: ${problem}`, { cause });
}

/** Notepad adds a byte order mark or saves in the Windows code page, and PowerShell writes UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes);
}

/** Of two equal keys the last would be read and the first written, so a write would be lost. */
function checkStructure(path: string, text: string): void {
  const open: Set<string>[] = [];
  const enter = () => {
    if (open.push(new Set()) > MAX_DEPTH) throw invalidFile(path, `the JSON nests deeper than ${MAX_DEPTH} levels.`);
  };
  const leave = () => void open.pop();
  visit(text, {
    ...{ onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave },
    onObjectProperty(key, _offset, _length, line) {
      if (open.at(-1)?.has(key)) throw invalidFile(path, `the key on line ${line + 1} is there twice. Remove one.`);
      open.at(-1)?.add(key);
    },
  });
}

// JSON.parse would quote the text around a fault, and a card file holds PINs.
function parseJson(path: string, text: string): unknown {
  checkStructure(path, text);
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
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

function sameShape(a: JsonObject, b: JsonObject): boolean {
  return Array.isArray(a) ? Array.isArray(b) && a.length === b.length : !Array.isArray(b);
}

/** `written` is what the file says, which may be a shorter way to say `before`. Such a part is replaced whole. */
function* differences(
  written: Json | undefined,
  before: Json | undefined,
  after: Json | undefined,
  path: JSONPath,
): Generator<[JSONPath, unknown]> {
  if (
    isObject(written) &&
    isObject(before) &&
    isObject(after) &&
    sameShape(before, after) &&
    sameShape(before, written)
  ) {
    for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
      yield* differences(written[key], before[key], after[key], [...path, Array.isArray(before) ? Number(key) : key]);
    }
  } else if (JSON.stringify(before) !== JSON.stringify(after)) yield [path, after];
}

/** Changes only what the card changed, so that the user's comments and layout stay. */
export function patchCardFile(text: string, before: Json, after: Json): string {
  const formattingOptions = { insertSpaces: true, tabSize: 2, keepLines: true };
  const { card } = parse(text, [], { allowTrailingComma: true }) as JsonObject;
  let patched = text;
  for (const [path, value] of differences(card, before, after, ['card'])) {
    patched = applyEdits(patched, modify(patched, path, value, { formattingOptions }));
  }
  return patched;
}
