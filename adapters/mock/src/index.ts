import type { EmulatedCard, Emulator } from '@cardframe/core';
import { CardFile } from './card-file.js';

export { type CardFileOptions, writeCardFile } from './card-file.js';
export { CARD_FORMAT_VERSION } from './card-format.js';
export * from './faults.js';
export { fileSystemReader, type FileSystemReaderOptions } from './file-system-reader.js';
export { type MemoryReader, memoryReader, type MemoryReaderOptions } from './memory-reader.js';
export { type ServedCard, serveToVpcd, VPCD_PORT, type VpcdOptions } from './vpcd.js';

/** Loads a card file. What is written to the card is saved to the file. */
export function openCardFile(path: string, emulators: readonly Emulator[]): Promise<EmulatedCard> {
  return CardFile.open(path, emulators);
}
