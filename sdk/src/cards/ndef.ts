export {
  decodeNdef,
  encodeNdef,
  MifareClassic,
  type MifareKeyOptions,
  type MifareSectorTrailer,
  Ndef,
  type NdefEncodeOptions,
  ndefPlugin,
  type NdefRecord,
  type NdefStatus,
  NfcTag,
  type NfcTagKind,
} from '@cardframe/ndef';
