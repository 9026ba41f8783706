import { type Session } from '@cardframe/core';
import { type Badge, objectReader } from './badge.js';
import { decodeChuid } from './codecs/chuid.js';
import { decodeDiscovery } from './codecs/discovery.js';
import { decodePrintedInformation } from './codecs/printed-information.js';
import { CHUID, DISCOVERY, PRINTED } from './objects.js';
import type { PivIdentity } from './contracts.js';

export function pivIdentity(session: Session, badge: Badge): PivIdentity {
  return {
    chuid: objectReader(session, badge, CHUID, decodeChuid),
    discovery: objectReader(session, badge, DISCOVERY, decodeDiscovery),
    printedInformation: objectReader(session, badge, PRINTED, decodePrintedInformation),
  };
}
