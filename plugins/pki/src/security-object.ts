import { createHash } from 'node:crypto';
import { CardframeError, equalBytes } from '@cardframe/core';
import * as asn1js from 'asn1js';
import { hashNameOf } from './algorithms.js';
import { childrenOf, decodeAsn1, decoding, expectType, octetsOf, oidOf } from './asn1.js';
import { failed, type Outcome, passed } from './checks.js';
import type { HashName } from './oids.js';
import { parseSignedData, type SignedData } from './signed-data.js';

/** A signed list of hashes. They prove nothing until `signedData.verify()` passes and the signer's chain does. */
export interface SecurityObject {
  readonly signedData: SignedData;
  readonly hash: HashName;
  /** By data group number. */
  readonly hashes: ReadonlyMap<number, Uint8Array>;
  checkHash(group: number, content: Uint8Array): Outcome;
}

/** ICAO Doc 9303 part 10 clause 4.6.2. Takes the ContentInfo, without EF.SOD's tag 77 or PIV's tag BB around it. */
export function parseSecurityObject(bytes: Uint8Array): SecurityObject {
  const signedData = parseSignedData(bytes);
  const { content } = signedData;
  if (!content) throw new CardframeError('BAD_DATA', 'The security object holds no list of hashes.');
  const { oid, hashes } = decoding("The security object's list of hashes", () => {
    const [, algorithm, list] = childrenOf(decodeAsn1(content));
    const entries = childrenOf(list).map((entry) => {
      const [group, value] = childrenOf(entry);
      return [expectType(group, asn1js.Integer).valueBlock.valueDec, octetsOf(value)] as const;
    });
    return { oid: oidOf(childrenOf(algorithm)[0]), hashes: new Map(entries) };
  });
  const hash = hashNameOf(oid);
  return {
    signedData,
    hash,
    hashes,
    checkHash(group, data) {
      const expected = hashes.get(group);
      if (!expected) return failed(`The security object has no hash for data group ${group}.`);
      const same = equalBytes(expected, createHash(hash).update(data).digest());
      return same ? passed() : failed('Its hash differs from the one in the security object.');
    },
  };
}
