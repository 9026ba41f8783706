import { open, stat } from 'node:fs/promises';
import { CardframeError, printable } from '@cardframe/core';
import { decodeText, type FileKind, readText } from '../text-file.js';
import { type RecordedCard, Replay } from './replay.js';
import { invalidTrace, parseTrace, startsLikeTrace, type Trace } from './trace-format.js';

const TRACE_FILE: FileKind = {
  name: 'trace',
  maxBytes: 256 << 20,
  tooLarge: 'a trace has at most 256 MiB. Record a shorter run.',
  invalid: invalidTrace,
};
const ENOUGH_TO_TELL = 512;

export const isNamedAsTrace = (name: string) => /\.trace(\.jsonl?)?$/i.test(name);

export async function holdsTrace(path: string): Promise<boolean> {
  try {
    // Opening a pipe would wait for its writer.
    if (!(await stat(path)).isFile()) return false;
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(new Uint8Array(ENOUGH_TO_TELL)).finally(() => file.close());
    return startsLikeTrace(decodeText(buffer.subarray(0, bytesRead)));
  } catch {
    return false;
  }
}

export const isTrace = async (path: string) => isNamedAsTrace(path) || (await holdsTrace(path));

export const readTraceText = (path: string) => readText(path, TRACE_FILE);

const readTrace = async (path: string): Promise<Trace> => parseTrace(path, await readTraceText(path));

/** The cards of a trace, in the order in which the recorded run met them. There is one at least. */
export async function openTrace(path: string): Promise<[RecordedCard, ...RecordedCard[]]> {
  const trace = await readTrace(path);
  const [first, ...others] = trace.cards;
  return [new Replay(trace, first), ...others.map((card) => new Replay(trace, card))];
}

/** The first card of one recorded reader, ready to go through its run any number of times. */
export async function openTraceAsCard(path: string, reader = ''): Promise<RecordedCard> {
  const trace = await readTrace(path);
  const all = [...new Set(trace.cards.map((card) => card.reader))];
  const fitting = all.includes(reader)
    ? [reader]
    : all.filter((name) => name.toLowerCase().includes(reader.toLowerCase()));
  const card = trace.cards.find((each) => each.reader === fitting[0]);
  if (card && fitting.length === 1) return new Replay(trace, card, true);
  const names = printable(all.map((name) => `"${name}"`).join(', '));
  const message = `${path} holds the cards of ${names}. Choose one with --reader (the reader option in code).`;
  throw new CardframeError(card ? 'AMBIGUOUS_CARD' : 'NO_READER', message);
}
