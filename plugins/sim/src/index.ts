export { decodeAlpha, encodeAlpha } from './codecs/alpha.js';
export type { Generation } from './selector.js';
export { decodeSmsPdu, type SmsEncoding, type SmsPdu } from './codecs/sms.js';
export type { SimDump } from './dump.js';
export type { Message } from './join-messages.js';
export { Messages } from './messages.js';
export { simPlugin } from './plugin.js';
export { SimInfo, type Subscriber } from './sim-info.js';
