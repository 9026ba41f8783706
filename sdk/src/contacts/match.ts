import type { Contact, ContactField, ContactUpdate, NewContact } from '@cardframe/core';
import { comparable, contentOf, type Entry, indexBy, keyOf, numbersOf, shared, type Step } from './entry.js';

const add = (entry: Entry): Step[] => {
  const content = contentOf(entry);
  return [{ change: { type: 'add', contact: content }, entry, content }];
};

/** Names only the fields that differ, so that nothing else is written. */
function update(before: Contact, entry: Entry, content: NewContact): Step[] {
  const [old, next] = [comparable(before), comparable(content)];
  const fields: ContactUpdate = {
    ...(old.name !== next.name && { name: content.name }),
    ...(old.phones !== next.phones && { phones: content.phones ?? null }),
    ...(old.emails !== next.emails && { emails: content.emails ?? null }),
    ...(old.secondName !== next.secondName && { secondName: content.secondName ?? null }),
    ...(old.groups !== next.groups && { groups: content.groups ?? null }),
  };
  return Object.keys(fields).length > 0 ? [{ change: { type: 'update', id: before.id, fields }, entry, content }] : [];
}

const size = ({ phones = [], emails = [], secondName, groups = [] }: NewContact) =>
  phones.length + emails.length + groups.length + (secondName ? 1 : 0);

/** Decides, for one round of planning, which contact of the book stands for which entry. */
export class Matcher {
  readonly #free: Set<Contact>;
  readonly #named;

  constructor(private readonly contacts: readonly Contact[]) {
    this.#free = new Set(contacts);
    this.#named = indexBy(contacts, ({ name }) => [name]);
  }

  /** Adds what the book lacks, and takes nothing away. */
  import(entries: readonly Entry[]): Step[] {
    const distinct = new Map<string, Entry>();
    for (const entry of entries) if (!distinct.has(keyOf(entry))) distinct.set(keyOf(entry), entry);
    return this.#withoutTwins([...distinct.values()]).flatMap((entry) => this.#merge(entry));
  }

  /** Makes the book hold these entries alone. The contacts named in `spared` stay. */
  sync(entries: readonly Entry[], fields: readonly ContactField[], spared: readonly string[]): Step[] {
    const rest = this.#withoutTwins(entries);
    // What the file has of a damaged contact may be less than the card has.
    const merged = rest.filter(({ owner }) => owner.source.damaged).flatMap((entry) => this.#merge(entry));
    const sound = rest.filter(({ owner }) => !owner.source.damaged);
    const pairs = this.#pair(sound, spared);
    for (const contact of this.#named(...spared)) this.#free.delete(contact);
    const growth = ([entry, before]: [Entry, Contact]) => size(entry) - size(before);
    // Whatever frees room comes before whatever needs it.
    return [
      ...[...this.#free].map(({ id }): Step => ({ change: { type: 'remove', id } })),
      ...[...pairs]
        .sort((a, b) => growth(a) - growth(b))
        .flatMap(([entry, before]) => update(before, entry, replaced(before, entry, fields))),
      ...merged,
      ...sound.filter((entry) => !pairs.has(entry)).flatMap(add),
    ];
  }

  #family({ name, owner }: Entry): Contact[] {
    return this.#named(name, ...owner.aliases);
  }

  /** The entries that the book does not have exactly. */
  #withoutTwins(entries: readonly Entry[]): Entry[] {
    const withKey = indexBy(this.contacts, (contact) => [keyOf(contact)]);
    return entries.filter((entry) => !withKey(keyOf(entry)).some((twin) => this.#free.delete(twin)));
  }

  /** A namesake is the same person if it shares a number or an address, or if one of the two has neither. */
  #merge(entry: Entry): Step[] {
    const family = this.#family(entry);
    const [numbers, emails] = [family.flatMap(numbersOf), family.flatMap((contact) => contact.emails)];
    const newPhones = entry.phones.filter(({ number }) => !numbers.includes(number));
    const newEmails = entry.emails.filter((email) => !emails.includes(email));
    const bare = (contact: Contact | Entry) => contact.phones.length + contact.emails.length === 0;
    const likeness = (contact: Contact) =>
      4 * shared(numbersOf(entry), numbersOf(contact)) +
      2 * shared(entry.emails, contact.emails) +
      (bare(contact) || bare(entry) ? 1 : 0);
    const [before] = family
      .filter((contact) => this.#free.has(contact) && !contact.damaged && likeness(contact) > 0)
      .sort((a, b) => likeness(b) - likeness(a));
    if (!before) return family.length > 0 && newPhones.length + newEmails.length === 0 ? [] : add(entry);
    this.#free.delete(before);
    return update(before, entry, {
      name: before.name,
      phones: [...before.phones, ...newPhones],
      emails: [...before.emails, ...newEmails],
      secondName: before.secondName ?? entry.secondName,
      groups: [...new Set([...(before.groups ?? []), ...entry.groups])],
    });
  }

  /** Best matches first: by name and number, then by name, then by number, which is a renaming. */
  #pair(entries: readonly Entry[], spared: readonly string[]): Map<Entry, Contact> {
    const renamable = [...this.#free].filter(({ name }) => !spared.includes(name));
    const withNumber = indexBy(renamable, numbersOf);
    const candidates = entries.flatMap((entry) => {
      const family = entry.name ? this.#family(entry) : [];
      return [...new Set([...family, ...withNumber(...numbersOf(entry))])].map((contact) => {
        const values = 2 * shared(numbersOf(entry), numbersOf(contact)) + shared(entry.emails, contact.emails);
        return { entry, contact, named: Number(family.includes(contact)), values };
      });
    });
    const pairs = new Map<Entry, Contact>();
    for (const { entry, contact } of candidates.sort((a, b) => b.named - a.named || b.values - a.values))
      if (!pairs.has(entry) && this.#free.delete(contact)) pairs.set(entry, contact);
    return pairs;
  }
}

/** The entry, and of the contact whatever the file cannot express. */
function replaced(before: Contact, entry: Entry, fields: readonly ContactField[]): NewContact {
  const wanted = contentOf(entry);
  const from = (field: ContactField) => (fields.includes(field) ? wanted : before);
  const phones = from('phone').phones?.map((phone, position) => {
    // A first number often has no place for a label.
    const old = before.phones.find(({ number }, at) => number === phone.number && (position > 0 || at === 0));
    return fields.includes('label') ? phone : (old ?? phone);
  });
  return {
    name: entry.owner.aliases.has(before.name) ? before.name : from('name').name,
    phones,
    emails: from('email').emails,
    secondName: from('secondName').secondName,
    groups: from('group').groups,
  };
}
