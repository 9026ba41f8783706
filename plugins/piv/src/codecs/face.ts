import { readUint, toHex } from '@cardframe/core';
import { type BiometricHeader, parseCbeff } from './cbeff.js';
import { decoding, malformed, slice } from './container.js';

export interface PivFace extends BiometricHeader {
  /** The content of an image file. */
  readonly image: Uint8Array;
  readonly mediaType: 'image/jpeg' | 'image/jp2';
  readonly width: number;
  readonly height: number;
}

const FIRST_BLOCK = 14;

/** Issuers get the record's own field wrong, so the image's first bytes decide. */
function mediaTypeOf(image: Uint8Array): PivFace['mediaType'] {
  const start = toHex(image.subarray(0, 8));
  if (start.startsWith('FFD8')) return 'image/jpeg';
  if (start === '0000000C6A502020' || start.startsWith('FF4FFF51')) return 'image/jp2';
  throw malformed('It is neither JPEG nor JPEG 2000.');
}

/** INCITS 385-2004 clause 5, as SP 800-76-2 clause 7.2 profiles it. Of several images, the first is the newest. */
export function decodeFace(container: Uint8Array): PivFace {
  return decoding('facial image', () => {
    const { header, record } = parseCbeff(container);
    if (toHex(record.subarray(0, 4)) !== '46414300') throw malformed('It is not an INCITS 385 record.');
    const block = slice(record, FIRST_BLOCK, readUint(record, FIRST_BLOCK, 4));
    const information = 20 + 8 * readUint(block, 4, 2);
    const image = new Uint8Array(block.subarray(information + 12));
    const [width, height] = [readUint(block, information + 2, 2), readUint(block, information + 4, 2)];
    return { ...header, image, mediaType: mediaTypeOf(image), width, height };
  });
}
