import { encodeTlv } from '@cardframe/core';
import { failed, type Outcome, passed, type SecurityObject, skipped } from '@cardframe/pki';
import type { SecurityContainer } from '../codecs/security-object.js';
import { type DataObject, OBJECTS, PRINTED } from '../objects.js';
import { type Evidence, outcomeOfUnread, readingOf } from './evidence.js';

export interface Hashes extends Pick<SecurityContainer, 'groups'> {
  readonly list: SecurityObject;
}

/** The signed data groups that the mapping gives to no object of this card. */
function strayGroups(evidence: Evidence, { groups, list }: Hashes): number[] {
  // A card that gives the printed information is unlocked, and may hide no hash behind the PIN.
  const excluded = readingOf(evidence, PRINTED).kind === 'read' ? ['absent', 'withheld'] : ['absent'];
  const held = OBJECTS.filter((object) => !excluded.includes(readingOf(evidence, object).kind));
  const claimed = new Set(held.map(({ container }) => groups.get(container)));
  return [...list.hashes.keys()].filter((group) => !claimed.has(group));
}

/**
 * SP 800-73-4 part 1 clause 3.1.7. The mapping is not signed, so a forger could strike out the entries that would show a
 * security object to be another card's. An object that it leaves out must therefore answer for the hashes left over.
 */
export function checkHash(evidence: Evidence, object: DataObject, hashes: Hashes): Outcome {
  const reading = readingOf(evidence, object);
  if (reading.kind !== 'read') return outcomeOfUnread(reading);
  const { groups, list } = hashes;
  const group = groups.get(object.container);
  const candidates = group !== undefined && list.hashes.has(group) ? [group] : strayGroups(evidence, hashes);
  if (candidates.length === 0) {
    // Nothing else vouches for the printed information.
    return (object === PRINTED ? failed : skipped)(`The security object has no hash of the ${object.label}.`);
  }
  // Issuers differ on whether an object's own tag is hashed with it.
  const forms = object.tag > 0xffff ? [reading.bytes] : [reading.bytes, encodeTlv(object.tag, reading.bytes)];
  const matches = candidates.some((each) => forms.some((bytes) => list.checkHash(each, bytes).status === 'pass'));
  return matches ? passed() : failed(`The hash of the ${object.label} is not the one in the security object.`);
}
