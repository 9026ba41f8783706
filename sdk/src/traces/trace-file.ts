import { toHex, type TraceEntry } from '@cardframe/core';
import { startFile } from './new-file.js';

const HEADER = { format: 'cardframe-trace', formatVersion: 1 };
const MOST_CARDS_AT_ONCE = 1024;

/** Plain ASCII survives any code page, and cannot steer a terminal. */
function line(value: object): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value).replace(/[^ -~]/g, escape)}\n`;
}

const toMicroseconds = (ms: number) => Math.round(ms * 1000) / 1000;

/** Writes trace format 1, as docs/traces.md gives it. */
export function startTraceFile(path: string): (entry: TraceEntry) => void {
  const append = startFile(path, line(HEADER));
  const numbers = new Map<string, number>();
  let count = 0;

  const numberOf = ({ reader, card: { insertion, readerType, protocol, atr } }: TraceEntry): number => {
    const facts = { reader, readerType, protocol, atr: toHex(atr, ' ') };
    const key = JSON.stringify([insertion, facts]);
    const known = numbers.get(key);
    const card = known ?? ++count;
    // The map is in order of use, so a kiosk forgets only cards that left long ago.
    numbers.delete(key);
    numbers.set(key, card);
    if (numbers.size > MOST_CARDS_AT_ONCE) numbers.delete(numbers.keys().next().value ?? '');
    if (known === undefined) append(line({ type: 'card', card, ...facts }));
    return card;
  };

  return (entry) => {
    const { direction, name, bytes, inner, recheck, error, meaning, time, durationMs } = entry;
    const times = { time: toMicroseconds(time), durationMs: durationMs && toMicroseconds(durationMs) };
    append(line({ type: direction, card: numberOf(entry), name, bytes, inner, recheck, error, meaning, ...times }));
  };
}
