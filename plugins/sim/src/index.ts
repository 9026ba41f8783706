export { decodeAlpha, encodeAlpha } from './codecs/alpha.js';
export type { SimGeneration } from './selector.js';
export { decodeSmsPdu, type SmsEncoding, type SmsPdu } from './codecs/sms.js';
export type { SimDump } from './dump.js';
export type { Message } from './join-messages.js';
export { Messages } from './messages.js';
export { simPlugin } from './plugin.js';
export { SimInfo, type SimSubscriber } from './sim-info.js';
