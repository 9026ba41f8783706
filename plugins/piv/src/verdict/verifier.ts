import { CardframeError, type Session } from '@cardframe/core';
import { type Badge, inApplication } from '../badge.js';
import type { PivVerifier, PivVerifyOptions } from '../contracts.js';

export function pivVerifier(session: Session, badge: Badge): PivVerifier {
  return {
    async verify(given) {
      const options: Partial<PivVerifyOptions> = { ...given };
      const { at = new Date(badge.services.clock.now()) } = options;
      if (!(at instanceof Date) || Number.isNaN(at.getTime())) {
        throw new CardframeError('INVALID_ARGUMENT', 'Give "at" as a valid Date.');
      }
      const [{ readCertificates, readCrls }, { Collector }, { judge }] = await Promise.all([
        import('@cardframe/pki'),
        import('./collector.js'),
        import('./judge.js'),
      ]);
      const policy = {
        trust: readCertificates(options.trust ?? []),
        crls: readCrls(options.crls ?? []),
        challenge: options.challenge !== false,
        at,
      };
      const collector = new Collector(badge, options);
      // The signatures are checked after the transaction, when the card may already leave.
      return judge(await inApplication(session, (channel) => collector.collect(channel), options), policy);
    },
  };
}
