// What a bundler gets for a browser: the part that needs no file system and no sockets.
export * from './faults.js';
export { type MemoryReader, memoryReader, type MemoryReaderOptions } from './memory-reader.js';
