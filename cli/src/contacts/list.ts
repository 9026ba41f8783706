import { AddressBook, type Card, type Contact, type Phone } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

const formatPhones = (phones: readonly Phone[]) =>
  phones.map(({ number, label }) => (label ? `${number} (${label})` : number)).join(' / ');

export const FIELDS: readonly (readonly [heading: string, textOf: (contact: Contact) => string])[] = [
  ['NAME', ({ name }) => name],
  ['NUMBER', ({ phones }) => formatPhones(phones)],
  ['EMAIL', ({ emails }) => emails.join(', ')],
  ['SECOND NAME', ({ secondName = '' }) => secondName],
  ['GROUPS', ({ groups = [] }) => groups.join(', ')],
];

export function readContacts(context: Context, card: Card): Promise<Contact[]> {
  return card.features.get(AddressBook).list(context.longCall);
}

export function printContacts(contacts: readonly Contact[]): void {
  if (contacts.length === 0) {
    printLine('The card holds no contacts.');
    return;
  }
  const rows = contacts.map((each) => [each.id, ...FIELDS.map(([, textOf]) => textOf(each)), each.damaged ?? '']);
  const heading = ['ID', ...FIELDS.map(([name]) => name), 'DAMAGE'];
  const shown = (_: string, column: number) => column < 3 || rows.some((row) => row[column]);
  printTable([heading, ...rows].map((row) => row.filter(shown)));
}

export async function listContacts(context: Context): Promise<void> {
  const contacts = await readContacts(context, await chooseCard(context, AddressBook));
  context.print(contacts, () => {
    printContacts(contacts);
  });
}
