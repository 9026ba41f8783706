export { modem, modem as default } from './adapter.js';
export type { ModemOptions } from './options.js';
