import { findTlv, readUint, splitBytes } from '@cardframe/core';
import { decoding, malformed, parseContainer } from './container.js';

export interface SecurityContainer {
  /** Data group numbers by container ID. No signature covers this. */
  readonly groups: ReadonlyMap<number, number>;
  readonly signedData: Uint8Array;
}

/** SP 800-73-4 part 1 clause 3.1.7. */
export function parseSecurityContainer(bytes: Uint8Array): SecurityContainer {
  return decoding('security object', () => {
    const elements = parseContainer(bytes);
    const [mapping, signedData] = [findTlv(elements, 0xba), findTlv(elements, 0xbb)];
    if (!mapping || !signedData) throw malformed('It lacks the element BA or BB.');
    const groups = new Map(splitBytes(mapping, 3).map((entry) => [readUint(entry, 1, 2), readUint(entry, 0)]));
    return { groups, signedData };
  });
}
