import { AddressBook, type Card, type Contact, type Phone } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

export const formatPhones = (phones: readonly Phone[]) =>
  phones.map(({ number, label }) => (label ? `${number} (${label})` : number)).join(' / ');

export function readContacts(context: Context, card: Card): Promise<Contact[]> {
  return card.features.get(AddressBook).list(context.longCall);
}

export function printContacts(contacts: readonly Contact[]): void {
  if (contacts.length === 0) {
    printLine('The card holds no contacts.');
    return;
  }
  const rows = contacts.map(({ id, name, phones, emails, secondName, groups, damaged }) => [
    id,
    name,
    formatPhones(phones),
    emails.join(', '),
    secondName ?? '',
    groups?.join(', ') ?? '',
    damaged ?? '',
  ]);
  const heading = ['ID', 'NAME', 'NUMBER', 'EMAIL', 'SECOND NAME', 'GROUPS', 'DAMAGE'];
  const shown = (_: string, column: number) => column < 3 || rows.some((row) => row[column]);
  printTable([heading, ...rows].map((row) => row.filter(shown)));
}

export async function listContacts(context: Context): Promise<void> {
  const contacts = await readContacts(context, await chooseCard(context, AddressBook));
  context.print(contacts, () => {
    printContacts(contacts);
  });
}
