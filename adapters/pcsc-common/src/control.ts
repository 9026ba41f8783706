import { CardframeError, type ReaderFeature, readUint } from '@cardframe/core';

/** SCARD_CTL_CODE: the code for `reader.control` that a reader's manual gives as a function number. */
export function controlCode(number: number, platform: string = process.platform): number {
  return platform === 'win32' ? 0x310000 + 4 * number : 0x42000000 + number;
}

export const GET_FEATURE_REQUEST = 3400;

// PC/SC part 10, clause 2.3, from tag 01 on.
const FEATURE_NAMES = [
  'VERIFY_PIN_START',
  'VERIFY_PIN_FINISH',
  'MODIFY_PIN_START',
  'MODIFY_PIN_FINISH',
  'GET_KEY_PRESSED',
  'VERIFY_PIN_DIRECT',
  'MODIFY_PIN_DIRECT',
  'MCT_READER_DIRECT',
  'MCT_UNIVERSAL',
  'IFD_PIN_PROPERTIES',
  'ABORT',
  'SET_SPE_MESSAGE',
  'VERIFY_PIN_DIRECT_APP_ID',
  'MODIFY_PIN_DIRECT_APP_ID',
  'WRITE_DISPLAY',
  'GET_KEY',
  'IFD_DISPLAY_PROPERTIES',
  'GET_TLV_PROPERTIES',
  'CCID_ESC_COMMAND',
];
const EXECUTE_PACE = 0x20;
const ENTRY_BYTES = 6;

/** Each entry is a tag, the length 4, and a big-endian control code. */
export function parseFeatureList(bytes: Uint8Array): ReaderFeature[] {
  return Array.from({ length: Math.ceil(bytes.length / ENTRY_BYTES) }, (_, index) => {
    const entry = bytes.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES);
    if (entry.length < ENTRY_BYTES || entry[1] !== 4) {
      throw new CardframeError(
        'BAD_DATA',
        `Entry ${index + 1} of the reader's feature list is malformed. Update its driver.`,
      );
    }
    const tag = readUint(entry, 0);
    return {
      tag,
      name: tag === EXECUTE_PACE ? 'EXECUTE_PACE' : FEATURE_NAMES[tag - 1],
      controlCode: readUint(entry, 2, 4),
    };
  });
}
