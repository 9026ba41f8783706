import type { BookSnapshot, ChangeProblem, Contact, ContactChange, NewContact } from '@cardframe/core';
import { contentOf, type Entry, indexBy, keyOf, numbersOf, type Wanted } from './entry.js';
import { mend, shorten } from './mend.js';
import { quoted } from './text.js';

// Every mending makes an entry smaller. The limit is for a plugin that refuses whatever it is given.
export const MOST_ROUNDS = 200;

/** Mends the entry, and says whether that changed it. */
export function mended(entry: Entry, content: NewContact, problems: readonly ChangeProblem[]): boolean {
  const before = keyOf(entry);
  mend(entry, content, problems);
  return keyOf(entry) !== before;
}

/** Fits contacts to the shape of the card's entries, however full the card is: a second import must come out alike. */
export class Adapter {
  readonly #withKey;
  readonly #withNumber;
  readonly #makeRoom: ContactChange[];

  constructor(private readonly book: BookSnapshot) {
    this.#withKey = indexBy(book.contacts, (contact) => [keyOf(contact)]);
    this.#withNumber = indexBy(book.contacts, (contact) => (contact.phones.length > 0 ? numbersOf(contact) : ['']));
    this.#makeRoom = book.capacity.free > 0 ? [] : book.contacts.slice(-1).map(({ id }) => ({ type: 'remove', id }));
  }

  adapt(wanted: Wanted): void {
    const { source } = wanted;
    const [first] = wanted.entries;
    if (!first) return;
    if (source.damaged !== undefined) {
      wanted.leftOut = first.phones.length + first.emails.length === 0;
      wanted.report('left-out', undefined, source.damaged);
    }
    if (this.#withKey(keyOf(first)).length > 0) return;
    const [address] = first.emails;
    const unnamed = !first.name && first.phones.length === 0;
    if (unnamed && address && this.#problemsOf({ name: '', emails: [address] }).some(({ field }) => field !== 'email'))
      first.name = address;
    this.#findAliases(wanted, first.name);

    // The list grows as numbers move on to further entries.
    for (const entry of wanted.entries) {
      for (let round = 0; round < MOST_ROUNDS; round++) {
        const content = contentOf(entry);
        if (!mended(entry, content, this.#problemsOf(content))) break;
      }
    }
    if (unnamed && first.emails.length === 0) wanted.leftOut = true;
  }

  #problemsOf(contact: NewContact): ChangeProblem[] {
    const problems = this.book.check([...this.#makeRoom, { type: 'add', contact }]);
    return problems.filter(({ change, reason }) => change === this.#makeRoom.length && reason !== 'no-room');
  }

  /** Parts of one book can differ in their room for a name, so an earlier import may have cut it elsewhere. */
  #findAliases(wanted: Wanted, name: string): void {
    const isCut = ({ id, name: stored }: Contact) =>
      stored !== name &&
      name.startsWith(stored) &&
      this.book
        .check([{ type: 'update', id, fields: { name } }])
        .some(({ field, reason, limit }) => field === 'name' && reason === 'too-long' && shorten(name, limit) === stored);
    for (const contact of this.#withNumber('', ...numbersOf(wanted.source)))
      if (isCut(contact)) wanted.aliases.add(contact.name);
  }
}

/** The entries that still hold something. An entry after the first is there for its numbers alone. */
export const entriesOf = ({ entries, leftOut }: Wanted) =>
  (leftOut ? [] : entries).filter(
    ({ name, phones, emails }, index) => phones.length > 0 || (index === 0 && (name !== '' || emails.length > 0)),
  );

/** Reports what is known only when the mending is over. */
export function reportOutcome(wanted: Wanted): void {
  const { name } = wanted.source;
  const entries = entriesOf(wanted);
  if (entries.length === 0)
    wanted.report('left-out', undefined, 'the contact is left out, because no number or address of it can be stored');
  for (const stored of new Set(entries.map((entry) => entry.name))) {
    if (stored === name) continue;
    if (!name) wanted.report('changed', 'name', `it has no name or number, so it is named ${quoted(stored)}`);
    else if (name.startsWith(stored)) wanted.report('shortened', 'name', `the name is shortened to ${quoted(stored)}`);
    else wanted.report('changed', 'name', `the name is changed to ${quoted(stored)}, which the card can hold`);
  }
  if (entries.length > 1) wanted.report('split', 'phone', `its numbers are split over ${entries.length} entries`);
}
