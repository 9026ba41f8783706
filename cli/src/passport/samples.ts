import { Passport } from '@cardframe/sdk';
import type { DemoCard, MockType } from '../card-kind.js';
import { describePassport, printPassport } from './report.js';

const CAN = '123456';

async function specimen() {
  const { passportCard } = await import('@cardframe/passport/emulator');
  return passportCard({
    can: CAN,
    personalDetails: { fullName: 'ERIKSSON, ANNA MARIA', placeOfBirth: 'ZENITH, UTOPIA' },
    documentDetails: { issuingAuthority: 'PASSPORT OFFICE', dateOfIssue: '20240416' },
  });
}

export const mockPassport: MockType = {
  takes: [],
  async make() {
    const card = await specimen();
    const { documentNumber, dateOfBirth, dateOfExpiry } = card.access;
    const note = `It opens with --number ${documentNumber} --birth ${dateOfBirth} --expiry ${dateOfExpiry}, or --can ${CAN}.`;
    return { card, note, files: { '.csca.pem': String(card.trust) } };
  },
};

export async function demoPassport(): Promise<DemoCard> {
  const emulated = await specimen();
  return {
    title: 'A passport',
    card: emulated,
    feature: Passport,
    async read(context, card) {
      const { access, trust } = emulated;
      const data = await card.features.get(Passport).read({ access, trust, ...context.longCall });
      const print = () => {
        printPassport(data);
      };
      return { value: { passport: describePassport(data) }, print };
    },
  };
}
