import type { EmulatedCard, Emulator } from '@cardframe/core';
import { CardFile } from './card-file.js';
import { isTrace, openTraceAsCard } from './replay/trace-file.js';

export { type WriteCardFileOptions, writeCardFile } from './card-file.js';
export * from './faults.js';
export { fileSystemReader, type FileSystemReaderOptions } from './file-system-reader.js';
export { type MemoryReader, memoryReader, type MemoryReaderOptions } from './memory-reader.js';
export type { RecordedCard } from './replay/replay.js';
export { openTrace } from './replay/trace-file.js';
export { type ServedCard, serveToVpcd, VPCD_PORT, type VpcdOptions } from './vpcd.js';

export interface OpenCardFileOptions {
  /** Of a trace with several readers, the one whose name contains this. */
  readonly reader?: string;
}

/** Loads a card file, or a trace as a card. What is written to a card file's card is saved to the file. */
export async function openCardFile(
  path: string,
  emulators: readonly Emulator[],
  { reader }: OpenCardFileOptions = {},
): Promise<EmulatedCard> {
  return (await isTrace(path)) ? openTraceAsCard(path, reader) : CardFile.open(path, emulators);
}
