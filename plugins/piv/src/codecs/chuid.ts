import { concatBytes, findTlv, toHex } from '@cardframe/core';
import { dayOf, decodeText, decoding, exactDate, parseContainer } from './container.js';
import { decodeFascn, type Fascn } from './fascn.js';

/** The Card Holder Unique Identifier. A field that is missing or malformed is left out. */
export interface Chuid {
  readonly fascn?: Fascn;
  readonly cardUuid?: string;
  readonly cardholderUuid?: string;
  /** The last day on which the card is valid, as `YYYY-MM-DD`. */
  readonly expires?: string;
  readonly organizationalIdentifier?: string;
  readonly duns?: string;
}

const Tag = { SIGNATURE: 0x3e, BUFFER_LENGTH: 0xee, ERROR_DETECTION: 0xfe };

/** Cards from before SP 800-73-4 may fill the field with zeros. */
export function decodeUuid(bytes: Uint8Array | undefined): string | undefined {
  if (bytes?.length !== 16 || bytes.every((byte) => byte === 0)) return undefined;
  return toHex(bytes)
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** SP 800-73-4 part 1 table 9. */
export function decodeChuid(bytes: Uint8Array): Chuid {
  const elements = decoding('CHUID', () => parseContainer(bytes));
  const text = (tag: number) => decodeText(findTlv(elements, tag) ?? new Uint8Array()) || undefined;
  const fascn = findTlv(elements, 0x30);
  const expires = exactDate(`${text(0x35)?.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3') ?? ''}T00:00:00`);
  return {
    fascn: fascn?.length ? decodeFascn(fascn) : undefined,
    cardUuid: decodeUuid(findTlv(elements, 0x34)),
    cardholderUuid: decodeUuid(findTlv(elements, 0x36)),
    expires: expires && dayOf(expires),
    organizationalIdentifier: text(0x32),
    duns: text(0x33),
  };
}

/**
 * SP 800-73-4 part 1 clause 3.1.2.1: the signature covers every other element. Issuers differ on whether that includes
 * the buffer length and the empty error detection code, which carry no meaning, so each reading is a candidate.
 */
export function chuidSignature(bytes: Uint8Array): { signature?: Uint8Array; contents: Uint8Array[] } {
  const elements = decoding('CHUID', () => parseContainer(bytes));
  const without = (...tags: number[]) =>
    concatBytes(
      ...elements.filter(({ tag }) => tag !== Tag.SIGNATURE && !tags.includes(tag)).map(({ whole }) => whole),
    );
  const { BUFFER_LENGTH, ERROR_DETECTION } = Tag;
  return {
    signature: findTlv(elements, Tag.SIGNATURE),
    contents: [without(), without(BUFFER_LENGTH), without(ERROR_DETECTION), without(BUFFER_LENGTH, ERROR_DETECTION)],
  };
}
