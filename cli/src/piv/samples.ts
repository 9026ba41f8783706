import { PivIdentity, PivVerifier } from '@cardframe/sdk';
import type { DemoCard, MockType } from '../card-kind.js';
import { printLine } from '../output.js';
import { chuidRows, printKnown } from './info.js';
import { summarise } from './verify.js';

const SAMPLE_PIN = '123456';

export function mockBadge(kind: 'T=1' | 'contactless'): MockType {
  return {
    takes: ['empty', 'locked'],
    async make({ empty, pin }) {
      const { pivCard } = await import('@cardframe/piv/emulator');
      const keys = { '9a': 'RSA-2048', '9d': 'RSA-2048' } as const;
      const card = pivCard({ interface: kind, blank: empty, pin: pin ?? SAMPLE_PIN, keys });
      const note = `${pin ? '' : `The PIN is ${SAMPLE_PIN}. `}The PUK is 12345678.`;
      if (empty) return { card, note };
      const files = { '.trust.pem': card.trust, '.crl.pem': card.crl };
      return { card, files, note: `${note} The PEM files are for --trust and --crl of "piv verify".` };
    },
  };
}

export async function demoBadge(): Promise<DemoCard> {
  const { pivCard } = await import('@cardframe/piv/emulator');
  const badge = pivCard({ pin: SAMPLE_PIN });
  return {
    title: 'A PIV badge',
    card: badge,
    feature: PivVerifier,
    async read({ signal }, { features }) {
      const options = { signal, pin: SAMPLE_PIN };
      const verdict = await features.get(PivVerifier).verify({ ...options, trust: badge.trust, crls: badge.crl });
      const name = (await features.get(PivIdentity).printedInformation(options))?.name;
      const print = () => {
        printKnown([['Name', name], ...chuidRows(verdict.chuid)]);
        printLine(summarise(verdict));
      };
      return { value: { name, ...verdict }, print };
    },
  };
}
