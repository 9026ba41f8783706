import { CardframeError, findTlv, fromHex, parseTlv, parseTlvTree, readUint, type TlvNode } from '@cardframe/core';
import { fieldsOf, required } from './template.js';

/** A portrait from DG2. `image` is a whole image file. */
export interface FaceImage {
  /** `image/j2c` is a JPEG 2000 codestream without the JP2 container. */
  readonly mediaType: 'image/jpeg' | 'image/jp2' | 'image/j2c';
  readonly image: Uint8Array;
  /** In pixels, where an ISO/IEC 19794-5 record gives them. */
  readonly width?: number;
  readonly height?: number;
}

const SIGNATURES = [
  ['image/jpeg', fromHex('FFD8FF')],
  ['image/jp2', fromHex('0000000C6A5020200D0A870A')],
  ['image/j2c', fromHex('FF4FFF51')],
] as const;

const FORMAT_IDENTIFIER = 0x46414300;
const LENGTHS = { generalHeader: 14, facialInformation: 20, featurePoint: 8, imageInformation: 12 };

/** The image's own first bytes decide, since records often name the wrong type. */
function asImage(data: Uint8Array): FaceImage[] {
  const match = SIGNATURES.find(([, signature]) => signature.every((byte, index) => data[index] === byte));
  return match ? [{ mediaType: match[0], image: data.slice() }] : [];
}

/** ISO/IEC 19794-5:2005 clause 5. */
function decodeFacialRecord(record: Uint8Array): FaceImage[] {
  if (readUint(record, 0, 4) !== FORMAT_IDENTIFIER) {
    throw new CardframeError('BAD_DATA', 'The biometric data is no facial record of ISO/IEC 19794-5.');
  }
  const faces: FaceImage[] = [];
  let start = LENGTHS.generalHeader;
  for (let left = readUint(record, 12, 2); left > 0 && start < record.length; left--) {
    const information = start + LENGTHS.facialInformation + readUint(record, start + 4, 2) * LENGTHS.featurePoint;
    const image = information + LENGTHS.imageInformation;
    // The last image runs to the end of the block, whatever length its record claims.
    const end = left === 1 ? record.length : Math.max(start + readUint(record, start, 4), image);
    const [width, height] = [readUint(record, information + 2, 2), readUint(record, information + 4, 2)];
    const size = width > 0 && height > 0 ? { width, height } : {};
    faces.push(...asImage(record.subarray(image, end)).map((face) => ({ ...face, ...size })));
    start = end;
  }
  return faces;
}

/** ISO/IEC 39794-5 is DER, in which each image is one primitive value. */
function findImages(nodes: readonly TlvNode[]): FaceImage[] {
  return nodes.flatMap(({ value, children }) => (children ? findImages(children) : asImage(value)));
}

/** Doc 9303 part 10 clause 4.7.2. Gives one face at least. */
export function decodeDg2(file: Uint8Array): FaceImage[] {
  const templates = parseTlv(required(fieldsOf(file, 0x75), 0x7f61)).filter(({ tag }) => tag === 0x7f60);
  const faces = templates.flatMap(({ value }) => {
    const fields = parseTlv(value);
    const block = findTlv(fields, 0x5f2e) ?? required(fields, 0x7f2e);
    return block[0] === 0xa1 || block[0] === 0x65 ? findImages(parseTlvTree(block)) : decodeFacialRecord(block);
  });
  if (faces.length === 0) throw new CardframeError('BAD_DATA', 'It holds no JPEG or JPEG 2000 image.');
  return faces;
}
