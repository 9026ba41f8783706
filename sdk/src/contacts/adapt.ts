import type { BookSnapshot, ChangeProblem, Contact, ContactChange, NewContact } from '@cardframe/core';
import { contentOf, type Entry, indexBy, keyOf, numbersOf, type Wanted } from './entry.js';
import { mend, shorten } from './mend.js';
import { quoted } from './text.js';

// Every mending makes an entry smaller. The limit is for a plugin that refuses whatever it is given.
export const MOST_ROUNDS = 200;
// A check has a cost of its own, so contacts are tried many at a time.
const BATCH = 100;

/** Mends the entry, and says whether that changed it. */
export function mended(entry: Entry, content: NewContact, problems: readonly ChangeProblem[]): boolean {
  const before = keyOf(entry);
  mend(entry, content, problems);
  return keyOf(entry) !== before;
}

export function byChange(problems: readonly ChangeProblem[]): Map<number, ChangeProblem[]> {
  const groups = new Map<number, ChangeProblem[]>();
  for (const problem of problems) groups.set(problem.change, [...(groups.get(problem.change) ?? []), problem]);
  return groups;
}

/** What keeps each contact from being an entry, but for lack of room. They are tried in the place of `replaced`. */
function misfits(contacts: readonly NewContact[], replaced: readonly Contact[], book: BookSnapshot): ChangeProblem[][] {
  const { free } = book.capacity;
  const gone = free + replaced.length > 0 ? replaced : book.contacts.slice(-BATCH);
  const room = gone.map(({ id }): ContactChange => ({ type: 'remove', id }));
  const size = Math.max(1, Math.min(free + gone.length, Math.max(BATCH, gone.length)));
  const found: ChangeProblem[][] = [];
  for (let start = 0; start < contacts.length; start += size) {
    const adds = contacts.slice(start, start + size).map((contact): ContactChange => ({ type: 'add', contact }));
    const problems = byChange(book.check([...room, ...adds]).filter(({ reason }) => reason !== 'no-room'));
    found.push(...adds.map((_, index) => problems.get(room.length + index) ?? []));
  }
  return found;
}

/** Parts of one book can differ in their room for a name, so an earlier import may have cut it elsewhere. */
function findAliases(likely: readonly (readonly [Entry, Contact])[], book: BookSnapshot): void {
  const cut = likely.filter(([entry, contact]) => entry.name !== contact.name);
  const problems = book.check(cut.map(([{ name }, { id }]) => ({ type: 'update', id, fields: { name } })));
  for (const { change, field, reason, limit } of problems) {
    const [entry, contact] = cut[change] ?? [];
    if (field === 'name' && reason === 'too-long' && entry && shorten(entry.name, limit) === contact?.name)
      entry.owner.aliases.add(contact.name);
  }
}

const isAddressAlone = ({ name, phones }: NewContact) => !name && !phones?.length;

/** Phones show a contact that has neither name nor number by its address, and a SIM cannot store it without. */
function nameByAddress(entries: readonly Entry[], book: BookSnapshot): void {
  const unnamed = entries.filter(isAddressAlone);
  const problems = misfits(
    unnamed.map(({ emails }) => ({ name: '', emails: emails.slice(0, 1) })),
    [],
    book,
  );
  for (const [index, entry] of unnamed.entries())
    if (problems[index]?.some(({ field }) => field !== 'email')) entry.name = entry.emails[0] ?? '';
}

/** Fits contacts to the shape of the card's entries, however full the card is: a second import must come out alike. */
export function adapt(all: readonly Wanted[], book: BookSnapshot): void {
  for (const wanted of all) {
    const { damaged, phones = [], emails = [] } = wanted.source;
    if (damaged === undefined) continue;
    wanted.leftOut = phones.length + emails.length === 0;
    wanted.report('left-out', undefined, `${damaged}. Only what can be read is used`);
  }
  const stored = new Set(book.contacts.map(keyOf));
  let open = all.flatMap(({ entries }) => entries).filter((entry) => !stored.has(keyOf(entry)));
  nameByAddress(open, book);

  const withNumber = indexBy(book.contacts, (contact) => (contact.phones.length > 0 ? numbersOf(contact) : ['']));
  const likely = open.flatMap((entry) =>
    withNumber('', ...numbersOf(entry))
      .filter(({ name }) => name !== '' && entry.name.startsWith(name))
      .map((contact) => [entry, contact] as const),
  );
  findAliases(likely, book);

  // The contacts that they probably are make room for them, so that they meet the limits that those met.
  const replaced = [...new Set(likely.map(([, contact]) => contact))];
  for (let round = 0; round < MOST_ROUNDS && open.length > 0; round++) {
    const problems = misfits(open.map(contentOf), replaced, book);
    const changed = open.filter((entry, index) => mended(entry, contentOf(entry), problems[index] ?? []));
    // Numbers may have moved on to further entries.
    open = [...new Set(changed.flatMap(({ owner }) => owner.entries))];
  }
  for (const wanted of all) wanted.leftOut ||= isAddressAlone(wanted.source) && !wanted.entries[0]?.emails.length;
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
