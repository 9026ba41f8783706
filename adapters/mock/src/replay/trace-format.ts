import { CardframeError, type ErrorCode, fromHex, type Protocol, type ReaderType } from '@cardframe/core';
import { isObject, type JsonObject } from '../card-format.js';
import { type MaskedBytes, parseMaskedBytes } from './masked-bytes.js';

// Trace format 1, as docs/traces.md gives it. Unknown fields and types of line are skipped, so that it can grow.

const FORMAT = 'cardframe-trace';
const FORMAT_VERSION = 1;
const MAX_ATR_BYTES = 33;
/** For a reader that gave none, such as a modem. To a mock reader or to vpcd, a card without an ATR is mute. */
const SHORTEST_ATR = '3B00';
const PROTOCOLS: readonly Protocol[] = ['T=0', 'T=1'];
const READER_TYPES: readonly ReaderType[] = ['contact', 'contactless', 'unknown'];

export type Answer =
  | { readonly line: number; readonly bytes: MaskedBytes }
  | { readonly line: number; readonly error: ErrorCode; readonly meaning: string };

export interface Exchange {
  readonly line: number;
  readonly name: string;
  readonly command: MaskedBytes;
  readonly recheck: boolean;
  /** Absent if the recording ended first. */
  answer?: Answer;
}

/** One stay of one card in a reader. */
export interface Recording {
  readonly line: number;
  readonly reader: string;
  readonly readerType: ReaderType;
  readonly protocol: Protocol;
  readonly atr: Uint8Array;
  readonly exchanges: Exchange[];
}

export interface Trace {
  readonly path: string;
  readonly cards: readonly [Recording, ...Recording[]];
  /** The last line, if only a part of it is there. */
  readonly cutAt?: number;
}

type Fail = (problem: string) => never;

export function invalidTrace(path: string, problem: string): CardframeError {
  return new CardframeError('FILE_INVALID', `${path}: ${problem}`);
}

export const startsLikeTrace = (text: string) => new RegExp(`^\\s*\\{[^{}]*"format"\\s*:\\s*"${FORMAT}`).test(text);

// The message of JSON.parse would quote the line, which may hold personal data.
function parseLine(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function checkHeader(header: JsonObject | undefined, fail: Fail): void {
  if (header?.format !== FORMAT) {
    fail(`expected {"format":"${FORMAT}","formatVersion":1} on a line of its own. Make a trace with --record.`);
  }
  const { formatVersion } = header;
  if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) {
    fail(`formatVersion: ${formatVersion} is newer than this release reads. Update cardframe.`);
  }
  if (formatVersion !== FORMAT_VERSION) fail(`formatVersion: expected the number ${FORMAT_VERSION}.`);
}

const textOf = (value: unknown) => (typeof value === 'string' ? value : '');

function readCard(entry: JsonObject, line: number, fail: Fail): Recording {
  const oneOf = <T>(field: string, values: readonly T[]) =>
    values.find((value) => value === entry[field]) ?? fail(`${field}: expected one of: ${values.join(', ')}.`);
  const atr = typeof entry.atr === 'string' ? parseMaskedBytes(entry.atr) : undefined;
  if (!atr || atr.tail !== undefined || atr.head.includes('*') || atr.head.length > 2 * MAX_ATR_BYTES) {
    fail(`atr: expected up to ${MAX_ATR_BYTES} bytes in hex.`);
  }
  return {
    line,
    reader: textOf(entry.reader) || fail("reader: expected the reader's name."),
    readerType: oneOf('readerType', READER_TYPES),
    protocol: oneOf('protocol', PROTOCOLS),
    atr: fromHex(atr.head || SHORTEST_ATR),
    exchanges: [],
  };
}

function readBytes(entry: JsonObject, least: number, fail: Fail): MaskedBytes {
  const bytes = parseMaskedBytes(textOf(entry.bytes));
  if (bytes && bytes.head.length + (bytes.tail?.length ?? 0) >= 2 * least) return bytes;
  return fail(`bytes: expected ${least} or more bytes in hex, with ** or [secret] for masked ones.`);
}

function readAnswer(entry: JsonObject, line: number, fail: Fail): Answer {
  if (entry.error === undefined) return { line, bytes: readBytes(entry, 2, fail) };
  if (!/^[A-Z][A-Z\d_]*$/.test(textOf(entry.error))) fail('error: expected a code, such as CARD_REMOVED.');
  return { line, error: entry.error as ErrorCode, meaning: textOf(entry.meaning) || 'no answer' };
}

function addEntry(cards: Map<number, Recording>, entry: JsonObject, line: number, fail: Fail): void {
  const { type, card: number } = entry;
  if (entry.format === FORMAT) fail('a second trace starts here. Keep each in a file of its own.');
  if (typeof type !== 'string' || !/^[a-z-]+$/.test(type)) fail('type: expected card, command or response.');
  if (!['card', 'command', 'response'].includes(type) || entry.inner === true) return;
  if (typeof number !== 'number') fail("card: expected the card's number.");
  if (type === 'card') {
    if (cards.has(number)) fail(`card: ${number} is taken. Give each card its own number.`);
    cards.set(number, readCard(entry, line, fail));
    return;
  }
  const { exchanges } = cards.get(number) ?? fail(`card: no line above introduces card ${number}.`);
  const last = exchanges.at(-1);
  const open = last?.answer ? undefined : last;
  if (type === 'response') {
    (open ?? fail('this response follows no command.')).answer = readAnswer(entry, line, fail);
    return;
  }
  if (open) fail(`the command on line ${open.line} has no response yet.`);
  const command = readBytes(entry, 4, fail);
  exchanges.push({ line, name: textOf(entry.name), command, recheck: entry.recheck === true });
}

export function parseTrace(path: string, text: string): Trace {
  const lines = text.trimEnd().split(/\r*\n|\r/);
  const cards = new Map<number, Recording>();
  let started = false;
  let cutAt: number | undefined;
  for (const [index, content] of lines.entries()) {
    if (content.trim() === '') continue;
    const line = index + 1;
    const fail: Fail = (problem) => {
      throw invalidTrace(path, `line ${line}: ${problem}`);
    };
    const entry = parseLine(content.trim());
    if (!started) checkHeader(entry, fail);
    else if (entry) addEntry(cards, entry, line, fail);
    else if (line === lines.length) cutAt = line;
    else fail('not a whole JSON object. A trace has one on each line.');
    started = true;
  }
  if (!started) throw invalidTrace(path, 'the file is empty. Make a trace with --record.');
  const [first, ...others] = cards.values();
  if (!first) {
    const why = cutAt ? `It is cut short on line ${cutAt}.` : 'The recorded run sent no command.';
    throw invalidTrace(path, `the trace holds no card. ${why} Record it again.`);
  }
  return { path, cards: [first, ...others], cutAt };
}
