// Loaded with the first badge, so that an application for other cards never pays for it.
import { type FeatureOffer, offer, Pin } from '@cardframe/core';
import { pivAdmin } from './admin.js';
import type { Badge } from './badge.js';
import { pivBiometrics } from './biometrics.js';
import { pivCertificates } from './certificates.js';
import { PivAdmin, PivBiometrics, PivCertificates, PivIdentity, PivKeys, PivVerifier } from './contracts.js';
import { pivIdentity } from './identity.js';
import { pivKeys } from './keys.js';
import { pivPin } from './pin.js';
import { pivVerifier } from './verdict/verifier.js';

export function offersFor(badge: Badge): FeatureOffer[] {
  return [
    offer(PivIdentity, (session) => pivIdentity(session, badge)),
    offer(PivBiometrics, (session) => pivBiometrics(session, badge)),
    offer(PivCertificates, (session) => pivCertificates(session, badge)),
    offer(PivKeys, (session) => pivKeys(session, badge)),
    offer(PivVerifier, (session) => pivVerifier(session, badge)),
    offer(PivAdmin, (session) => pivAdmin(session, badge)),
    offer(Pin, (session) => pivPin(session, badge)),
  ];
}
