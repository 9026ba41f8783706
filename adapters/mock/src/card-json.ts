import type { Json } from '@cardframe/core';
import { applyEdits, type JSONPath, modify, parse, type ParseError, printParseErrorCode, visit } from 'jsonc-parser';
import { invalidFile, isObject, type JsonObject } from './card-format.js';

// Loaded on first use, so that an application with real cards never pays for the JSON parser.

const MAX_DEPTH = 64;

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
export function parseJson(path: string, text: string): unknown {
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
