import { AddressBook, CardframeError } from '@cardframe/sdk';
import type { SimContact } from '@cardframe/sim/emulator';
import type { DemoCard, MockType } from '../card-kind.js';
import { printContacts, readContacts } from '../contacts/list.js';

// The numbers are from the ranges that regulators keep for fiction.
const SAMPLE_CONTACTS: readonly SimContact[] = [
  { name: 'Voicemail', number: '+15555550100,1#' },
  { name: 'Café Müller', number: '+442079460123' },
  { name: 'Такси', number: '02079460456' },
  { name: '東京オフィス', number: '+15555550142' },
  { name: 'Balance', number: '*100#' },
  { name: 'Conference', number: '+442079460789,,9876543210#,4321#' },
];

function parseContact(text: string): SimContact {
  const cut = text.lastIndexOf('=');
  if (cut < 0) throw new CardframeError('INVALID_ARGUMENT', 'Give each --contact as NAME=NUMBER.');
  return { name: text.slice(0, cut).trim().normalize(), number: text.slice(cut + 1) };
}

export function mockSim(generation: 'gsm' | 'uicc'): MockType {
  return {
    takes: ['contact', 'empty', 'locked'],
    async make({ contact, empty, pin }) {
      const { simCard } = await import('@cardframe/sim/emulator');
      const contacts = contact?.map(parseContact) ?? (empty ? [] : SAMPLE_CONTACTS);
      return { card: simCard({ generation, phonebook: generation === 'uicc', contacts, pin }) };
    },
  };
}

export async function demoSim(): Promise<DemoCard> {
  return {
    title: 'A SIM',
    card: (await mockSim('uicc').make({})).card,
    feature: AddressBook,
    async read(context, card) {
      const contacts = await readContacts(context, card);
      const print = () => {
        printContacts(contacts);
      };
      return { value: { contacts }, print };
    },
  };
}
