import { CardframeError, defineFeature, type LongCallOptions, type Session } from '@cardframe/core';
import type { CertificateInput, CrlInput, Verdict } from '@cardframe/pki';
import { type Badge, inApplication, type PivAccessOptions } from '../badge.js';
import type { Chuid } from '../codecs/chuid.js';

export interface PivVerifyOptions extends LongCallOptions, Omit<PivAccessOptions, 'pin'> {
  /** The CAs to trust. Cards do not carry their issuing CA's certificate, so include it. */
  readonly trust: CertificateInput;
  readonly crls?: CrlInput;
  /** Default: now. */
  readonly at?: Date;
  /** `false` waives the proof that the card holds its keys. A copy of a genuine card is then valid. */
  readonly challenge?: boolean;
  /** Adds the checks that need the PIN. */
  readonly pin?: string;
  /** Asks the manager's `pinPrompt` where `pin` is not given. Default: false, as at a door. */
  readonly askForPin?: boolean;
}

export interface PivVerdict extends Verdict {
  /** The CHUID that was judged. Grant access by this one: a forged card could answer a second reading with another. */
  readonly chuid?: Chuid;
}

export interface PivVerifier {
  /** A fault of the badge is a failed check. A wrong PIN, or a card that leaves, is an error. */
  verify(options: PivVerifyOptions): Promise<PivVerdict>;
}

export const PivVerifier = defineFeature<PivVerifier>('piv-verifier');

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
