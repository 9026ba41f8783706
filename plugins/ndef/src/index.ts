export { MifareClassic, type MifareKeyOptions, type MifareSectorTrailer } from './classic/feature.js';
export { decodeNdef } from './codec/decode.js';
export { encodeNdef, type NdefEncodeOptions } from './codec/encode.js';
export type * from './codec/records.js';
export type { NfcTagKind } from './kinds.js';
export { Ndef, type NdefStatus } from './ndef.js';
export { ndefPlugin, NfcTag } from './plugin.js';
