import { findTlv, parseTlv, toHex } from '@cardframe/core';
import { decoding } from './container.js';

/** Which ways of unlocking the card has. */
export interface PivDiscovery {
  /** Hex. */
  readonly aid?: string;
  readonly applicationPin: boolean;
  readonly globalPin: boolean;
  /** The PIN that the holder is asked for. */
  readonly primaryPin: 'application' | 'global';
  readonly onCardComparison: boolean;
  readonly virtualContactInterface: boolean;
}

/** SP 800-73-4 part 1 clause 3.3.2. Takes the content of tag 7E. Without a policy, there is the application PIN alone. */
export function decodeDiscovery(bytes: Uint8Array): PivDiscovery {
  const elements = decoding('discovery object', () => parseTlv(bytes));
  const aid = findTlv(elements, 0x4f);
  const [policy = 0x40, preference = 0] = findTlv(elements, 0x5f2f) ?? [];
  const applicationPin = (policy & 0x40) !== 0;
  const globalPin = (policy & 0x20) !== 0;
  return {
    aid: aid && toHex(aid),
    applicationPin,
    globalPin,
    primaryPin: globalPin && (preference === 0x20 || !applicationPin) ? 'global' : 'application',
    onCardComparison: (policy & 0x10) !== 0,
    virtualContactInterface: (policy & 0x08) !== 0,
  };
}
