export { pcscAdapter } from './adapter.js';
export * from './constants.js';
export { controlCode } from './control.js';
export { type Driver, protocolName } from './driver.js';
export { adapterStopped, checkAnswered, hasResult, libraryMissing, pcscError } from './errors.js';
export type { Insertion, ReaderStatus } from './tracker.js';
