import { CardframeError, findTlv, parseTlv, type Tlv } from '@cardframe/core';

/** Doc 9303 part 10 clause 4.6: the tags of DG1 to DG16. */
export const GROUP_TAGS: readonly number[] = [
  0x61, 0x75, 0x63, 0x76, 0x65, 0x66, 0x67, 0x68, 0x69, 0x6a, 0x6b, 0x6c, 0x6d, 0x6e, 0x6f, 0x70,
];

export function required(objects: readonly Tlv[], tag: number): Uint8Array {
  const value = findTlv(objects, tag);
  if (value) return value;
  throw new CardframeError('BAD_DATA', `The data object ${tag.toString(16).toUpperCase()} is missing.`);
}

/** What a file holds inside its outer tag. */
export const contentOf = (file: Uint8Array, tag: number) => required(parseTlv(file), tag);

export const fieldsOf = (file: Uint8Array, tag: number) => parseTlv(contentOf(file, tag));

/** UTF-8, as it should be, or else Latin-1, as some states write it. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('latin1').decode(bytes);
  }
}
