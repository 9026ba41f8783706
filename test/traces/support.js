import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createManager, fromHex, memoryReader, toHex } from 'cardframe';
import { temporaryFolder } from '../support/run.js';

export const HEADER = { format: 'cardframe-trace', formatVersion: 1 };
export const CARD = { type: 'card', card: 1, reader: 'Desk', readerType: 'contact', protocol: 'T=1', atr: '3B800181' };

export const newPath = (name = 'run.trace') => join(temporaryFolder(), name);

export function fileOf(content, name) {
  const path = newPath(name);
  writeFileSync(path, content);
  return path;
}

export const textOf = (...lines) =>
  lines
    .flat()
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');

export const exchange = (command, response, more) => [
  { type: 'command', card: 1, bytes: command, ...more },
  { type: 'response', card: 1, bytes: response, ...more },
];

/** The first exchange is on lines 3 and 4. */
export const traceOf = (...lines) => fileOf(textOf(HEADER, CARD, ...lines));

export const linesOf = (path) => readFileSync(path, 'utf8').trimEnd().split('\n').map(JSON.parse);

export const ask = (card, hex) => toHex(card.process(fromHex(hex)));

/** Runs the work on the first card of a manager, which has the emulated `card` if one is given. */
export async function withManager({ card, ...options }, work) {
  const reader = card && memoryReader({ name: 'Desk', card });
  const manager = createManager({ adapters: reader && [reader], ...options });
  manager.on('readerError', () => undefined);
  try {
    return await work(await manager.waitForCard({ timeoutMs: 20_000 }), { manager, reader });
  } finally {
    await manager.stop({ immediate: true });
  }
}
