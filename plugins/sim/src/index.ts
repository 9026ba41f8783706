export { type AdnRecord, decodeAdn } from './codecs/adn.js';
export { decodeAlpha } from './codecs/alpha.js';
export { decodeBcdNumber } from './codecs/bcd.js';
export { type Application, decodeDirRecord, decodePbrRecord, type PhonebookFile } from './codecs/directory.js';
export { decodeFcp, decodeGsmSelect, type FileInfo, type PinInfo } from './codecs/file-info.js';
export { decodeIccid, decodeImsi, decodeSpn } from './codecs/identity.js';
export type { Generation } from './selector.js';
export { simPlugin } from './plugin.js';
export { SimInfo, type Subscriber } from './sim-info.js';
