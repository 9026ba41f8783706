import type { Contact, ContactChange, ContactField, NewContact, Phone } from '@cardframe/core';
import { quoted } from './text.js';
import type { Adaptation, FileContact } from './types.js';

/** What one entry of the book is to hold. It is trimmed until the card takes it. */
export interface Entry {
  readonly owner: Wanted;
  name: string;
  phones: Phone[];
  emails: string[];
  secondName?: string;
  groups: string[];
  /** The namesake on the card is too full to take its values. */
  apart?: boolean;
}

/** A change, with the entry that it is made for and the contact as it would then be. */
export interface Step {
  readonly change: ContactChange;
  readonly entry?: Entry;
  readonly content?: NewContact;
  /** It leaves the contact with fewer values of some kind. */
  readonly frees?: boolean;
  /** It adds the entry's values to those that a contact has. */
  readonly merges?: boolean;
}

/** One contact of the source, on its way to the card. */
export class Wanted {
  readonly entries: Entry[];
  leftOut = false;
  /** It lost a value because a pool that contacts share was used up. */
  crowded = false;
  /** Shortened forms of its name that the card has already. */
  readonly aliases = new Set<string>();
  readonly adaptations: Adaptation[] = [];
  /** Labels such as "Mobile" for which the card has no place. */
  readonly lostLabels = new Set<string>();
  readonly notes: string[] = [];

  constructor(
    readonly source: FileContact,
    readonly index: number,
  ) {
    const { name, phones = [], emails = [], secondName, groups = [] } = source;
    this.entries = [{ owner: this, name, phones: [...phones], emails: [...emails], secondName, groups: [...groups] }];
  }

  get title(): string {
    const { name, phones, emails, place } = this.source;
    const known = [name, phones?.[0]?.number, emails?.[0]].find(Boolean);
    return `${known ? quoted(known) : 'A contact with no name'}${place ? ` (${place})` : ''}`;
  }

  report(action: Adaptation['action'], field: ContactField | undefined, what: string): void {
    const message = `${this.title}: ${what}.`;
    this.adaptations.push({ contact: this.index, name: this.source.name, action, ...(field && { field }), message });
  }
}

export function contentOf({ name, phones, emails, secondName, groups }: Entry): NewContact {
  return {
    name,
    phones: [...phones],
    emails: [...emails],
    ...(secondName && { secondName }),
    ...(groups.length > 0 && { groups: [...groups] }),
  };
}

/** Each field in a form that can be compared. Groups have no order. */
export function comparable({ name, phones = [], emails = [], secondName = '', groups = [] }: NewContact) {
  return {
    name,
    phones: JSON.stringify(phones.map(({ number, label = '' }) => [number, label])),
    emails: JSON.stringify(emails),
    secondName,
    groups: JSON.stringify(groups.toSorted()),
  };
}

export const keyOf = (contact: NewContact) => JSON.stringify(comparable(contact));

export const numbersOf = ({ phones = [] }: NewContact) => phones.map(({ number }) => number);

const countsOf = ({ phones = [], emails = [], groups = [], secondName }: NewContact) => [
  phones.length,
  emails.length,
  groups.length,
  secondName ? 1 : 0,
];

export const sizeOf = (contact: NewContact) => countsOf(contact).reduce((sum, count) => sum + count);

/** So damaged that no file can stand for it. */
export const isUnreadable = (contact: Contact) =>
  contact.damaged !== undefined && !contact.name && contact.phones.length + contact.emails.length === 0;

/** Whether the contact is left with fewer values of some kind. */
export const loses = (before: NewContact, after: NewContact) =>
  countsOf(before).some((count, kind) => count > (countsOf(after)[kind] ?? 0));

export const shared = (a: readonly string[], b: readonly string[]) => a.filter((each) => b.includes(each)).length;

/** Finds the contacts of the book by one of their keys. */
export function indexBy(contacts: readonly Contact[], keysOf: (contact: Contact) => readonly string[]) {
  const index = new Map<string, Contact[]>();
  for (const contact of contacts)
    for (const key of keysOf(contact)) index.set(key, [...(index.get(key) ?? []), contact]);
  return (...keys: string[]) => [...new Set(keys.flatMap((key) => index.get(key) ?? []))];
}
