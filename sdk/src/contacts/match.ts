import type { Contact, ContactField, ContactUpdate, NewContact } from '@cardframe/core';
import {
  comparable,
  contentOf,
  type Entry,
  indexBy,
  isUnreadable,
  keyOf,
  loses,
  numbersOf,
  shared,
  sizeOf,
  type Step,
} from './entry.js';

const add = (entry: Entry, content = contentOf(entry)): Step => ({
  change: { type: 'add', contact: content },
  entry,
  content,
});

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
  if (Object.keys(fields).length === 0) return [];
  return [{ change: { type: 'update', id: before.id, fields }, entry, content, frees: loses(before, content) }];
}

const overlap = (entry: Entry, contact: Contact) =>
  2 * shared(numbersOf(entry), numbersOf(contact)) + shared(entry.emails, contact.emails);

/** The values of the entry that none of these contacts has. */
function missing({ name, phones, emails, secondName, groups }: Entry, contacts: readonly Contact[]) {
  const lack = (has: (contact: Contact) => boolean | undefined) => !contacts.some(has);
  return {
    name,
    phones: phones.filter(({ number }) => lack((contact) => numbersOf(contact).includes(number))),
    emails: emails.filter((email) => lack((contact) => contact.emails.includes(email))),
    secondName: lack((contact) => contact.secondName !== undefined) ? secondName : undefined,
    groups: groups.filter((group) => lack((contact) => contact.groups?.includes(group))),
  };
}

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
    return this.#merge(this.#withoutTwins([...distinct.values()]));
  }

  /** Makes the book hold these entries alone. The contacts named in `spared` stay, and so do unreadable ones. */
  sync(entries: readonly Entry[], fields: readonly ContactField[], spared: readonly string[]): Step[] {
    const rest = this.#withoutTwins(entries);
    // What the file has of a damaged contact may be less than the card has.
    const merged = this.#merge(rest.filter(({ owner }) => owner.source.damaged));
    const sound = rest.filter(({ owner }) => !owner.source.damaged);
    const pairs = this.#pair(sound, spared);
    for (const contact of [...this.#named(...spared), ...this.contacts.filter(isUnreadable)])
      this.#free.delete(contact);
    const growth = ([entry, before]: [Entry, Contact]) => sizeOf(entry) - sizeOf(before);
    // Whatever frees room comes before whatever needs it.
    return [
      ...[...this.#free].map(({ id }): Step => ({ change: { type: 'remove', id } })),
      ...[...pairs]
        .sort((a, b) => growth(a) - growth(b))
        .flatMap(([entry, before]) => update(before, entry, replaced(before, entry, fields))),
      ...merged,
      ...sound.filter((entry) => !pairs.has(entry)).map((entry) => add(entry)),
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
  #merge(entries: readonly Entry[]): Step[] {
    const bare = (contact: Contact | Entry) => contact.phones.length + contact.emails.length === 0;
    const candidates = entries.flatMap((entry) =>
      this.#family(entry)
        .filter((contact) => !contact.damaged && (overlap(entry, contact) > 0 || bare(contact) || bare(entry)))
        .map((contact) => {
          const values = overlap(entry, contact);
          return { entry, contact, rank: [Math.sign(values), Number(sizeOf(missing(entry, [contact])) === 0), values] };
        }),
    );
    const pairs = this.#claim(candidates);
    return entries.flatMap((entry) => {
      const family = this.#family(entry);
      const lacking = missing(entry, family);
      const before = pairs.get(entry);
      if (family.length > 0 && sizeOf(lacking) === 0) return [];
      if (!before) return add(entry);
      if (entry.apart) return add(entry, lacking.phones.length > 0 ? contentOf({ ...entry, ...lacking }) : undefined);
      const content = {
        name: before.name,
        phones: [...before.phones, ...lacking.phones],
        emails: [...before.emails, ...lacking.emails],
        secondName: before.secondName ?? lacking.secondName,
        groups: [...(before.groups ?? []), ...lacking.groups],
      };
      return update(before, entry, content).map((step) => ({ ...step, merges: true }));
    });
  }

  /** Gives each entry at most one contact that no other has, the best ranks first. */
  #claim(candidates: { entry: Entry; contact: Contact; rank: number[] }[]): Map<Entry, Contact> {
    candidates.sort((a, b) => b.rank.map((value, index) => value - (a.rank[index] ?? 0)).find(Boolean) ?? 0);
    const pairs = new Map<Entry, Contact>();
    for (const { entry, contact } of candidates)
      if (!pairs.has(entry) && this.#free.delete(contact)) pairs.set(entry, contact);
    return pairs;
  }

  /** Best matches first: by name and number, then by name, then by number, which is a renaming. */
  #pair(entries: readonly Entry[], spared: readonly string[]): Map<Entry, Contact> {
    const renamable = [...this.#free].filter(({ name }) => !spared.includes(name));
    const withNumber = indexBy(renamable, numbersOf);
    const candidates = entries.flatMap((entry) => {
      const family = entry.name ? this.#family(entry) : [];
      return [...new Set([...family, ...withNumber(...numbersOf(entry))])].map((contact) => {
        return { entry, contact, rank: [Number(family.includes(contact)), overlap(entry, contact)] };
      });
    });
    return this.#claim(candidates);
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
