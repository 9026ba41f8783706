import { failed, type Outcome, passed, skipped } from '@cardframe/pki';
import type { Chuid } from '../codecs/chuid.js';

export const PIV_FASCN = '2.16.840.1.101.3.6.6';
export const ENTRY_UUID = '1.3.6.1.1.16.4';

export interface Identifiers {
  /** Hex. The object may carry it twice, and each must be the CHUID's. */
  readonly fascns: readonly string[];
  /** A certificate may carry the holder's UUID beside the card's, so one must be the CHUID's. */
  readonly uuids: readonly string[];
  /** The issuer signed its hash together with the CHUID's, which ties the two where the FASC-N cannot. */
  readonly listedWithChuid?: boolean;
}

/** SP 800-73-4 part 1 clause 3.4.1: every card from outside the federal government has this FASC-N prefix. */
function isPlaceholder({ fascn }: Chuid): boolean {
  const fields = fascn?.fields;
  return fields !== undefined && /^9+$/.test(fields.agencyCode + fields.systemCode + fields.credentialNumber);
}

/** Whether an object was issued for the card that the CHUID names. */
export function checkIdentifiers(label: string, identifiers: Identifiers, chuid: Chuid | undefined): Outcome {
  const { fascns, uuids, listedWithChuid = false } = identifiers;
  if (!chuid) return skipped('There is no CHUID to compare with.');
  const differs = (what: string) => failed(`The ${what} in the ${label} is not the one in the CHUID.`);
  if (fascns.some((fascn) => fascn !== chuid.fascn?.hex)) return differs('FASC-N');
  if (chuid.cardUuid && uuids.length > 0) return uuids.includes(chuid.cardUuid) ? passed() : differs('UUID');
  if (fascns.length > 0 && (listedWithChuid || !isPlaceholder(chuid))) return passed();
  return failed(`The ${label} has no FASC-N or UUID that ties it to this card.`);
}
