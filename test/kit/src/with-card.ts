import { type Card, type EmulatedCard, ReaderManager, type ReaderManagerOptions } from '@cardframe/core';
import { type FaultyReader, faultyReader } from '@cardframe/mock';

export interface CardRig {
  readonly manager: ReaderManager;
  readonly reader: FaultyReader;
}

/** Puts the card into an in-memory reader, runs the test on it, and stops the manager. Only the given plugins load. */
export async function withCard<T>(
  emulated: EmulatedCard,
  options: ReaderManagerOptions,
  test: (card: Card, rig: CardRig) => T | Promise<T>,
): Promise<T> {
  const reader = faultyReader({ card: emulated });
  const manager = new ReaderManager({ ...options, plugins: [reader, ...(options.plugins ?? [])] });
  try {
    return await test(await manager.waitForCard(), { manager, reader });
  } finally {
    await manager.stop({ immediate: true });
  }
}
