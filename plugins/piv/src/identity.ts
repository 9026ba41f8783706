import { type CallOptions, defineFeature, type Session } from '@cardframe/core';
import { type Badge, objectReader, type PivAccessOptions } from './badge.js';
import { type Chuid, decodeChuid } from './codecs/chuid.js';
import { decodeDiscovery, type PivDiscovery } from './codecs/discovery.js';
import { decodePrintedInformation, type PrintedInformation } from './codecs/printed-information.js';
import { CHUID, DISCOVERY, PRINTED } from './objects.js';

/** Who the card says that it belongs to; `PivVerifier` tells whether to believe it. An absent object gives nothing. */
export interface PivIdentity {
  chuid(options?: CallOptions): Promise<Chuid | undefined>;
  discovery(options?: CallOptions): Promise<PivDiscovery | undefined>;
  /** Needs the PIN. */
  printedInformation(options?: PivAccessOptions): Promise<PrintedInformation | undefined>;
}

export const PivIdentity = defineFeature<PivIdentity>('piv-identity');

export function pivIdentity(session: Session, badge: Badge): PivIdentity {
  return {
    chuid: objectReader(session, badge, CHUID, decodeChuid),
    discovery: objectReader(session, badge, DISCOVERY, decodeDiscovery),
    printedInformation: objectReader(session, badge, PRINTED, decodePrintedInformation),
  };
}
