import {
  type Card,
  type EmulatedCard,
  fromHex,
  ReaderManager,
  type ReaderManagerOptions,
  toHex,
} from '@cardframe/core';
import { type MemoryReader, memoryReader } from '@cardframe/mock';

export interface Bench {
  readonly manager: ReaderManager;
  readonly reader: MemoryReader;
}

/** Puts the card into an in-memory reader, runs the test on it, and stops the manager. Only the given plugins load. */
export async function withCard<T>(
  emulated: EmulatedCard,
  options: ReaderManagerOptions,
  test: (card: Card, bench: Bench) => T | Promise<T>,
): Promise<T> {
  const reader = memoryReader({ card: emulated });
  const manager = new ReaderManager({ ...options, plugins: [reader, ...(options.plugins ?? [])] });
  try {
    return await test(await manager.waitForCard(), { manager, reader });
  } finally {
    await manager.stop({ immediate: true });
  }
}

export interface ScriptedCard extends EmulatedCard {
  /** Every command so far, as upper-case hex without spaces. */
  readonly commands: string[];
}

const T1_ATR = '3B 80 01 81';

/** A card that answers in hex from a function. With no answer it says 6D00, "instruction not supported". */
export function scriptedCard(
  answer: (command: string) => string | undefined | Promise<string | undefined>,
  atr = T1_ATR,
): ScriptedCard {
  const commands: string[] = [];
  return {
    atr: fromHex(atr),
    commands,
    async process(bytes) {
      const command = toHex(bytes);
      commands.push(command);
      return fromHex((await answer(command)) ?? '6D00');
    },
  };
}
