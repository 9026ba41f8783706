import { concatBytes, readUint, uint16 } from '../bytes.js';
import { CardframeError } from '../errors.js';

export interface Response {
  readonly data: Uint8Array;
  /** SW1 and SW2 as one number, such as 0x9000. */
  readonly sw: number;
}

export function parseResponse(bytes: Uint8Array): Response {
  if (bytes.length < 2) {
    throw new CardframeError('BAD_RESPONSE', 'The card answered without a status word. Insert it again.');
  }
  const data = new Uint8Array(bytes.length - 2);
  if (data.length > 0) data.set(bytes.subarray(0, data.length));
  return { data, sw: readUint(bytes, data.length, 2) };
}

export function encodeResponse(sw: number, data: ArrayLike<number> = []): Uint8Array {
  return concatBytes(data, uint16(sw));
}
