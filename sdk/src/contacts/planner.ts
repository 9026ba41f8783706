import { type BookSnapshot, CardframeError, type ChangeProblem, type ContactChange } from '@cardframe/core';
import { adapt, byChange, entriesOf, mended, MOST_ROUNDS, reportOutcome } from './adapt.js';
import { isUnreadable, keyOf, type Step, Wanted } from './entry.js';
import { Matcher } from './match.js';
import { counted, listed } from './text.js';
import type { Adaptation, ContactFile } from './types.js';

export interface Job {
  readonly file: Omit<ContactFile, 'format'>;
  readonly mode: 'import' | 'sync';
  readonly strict?: boolean;
}

export interface Outcome {
  readonly changes: readonly ContactChange[];
  readonly unchanged: number;
  readonly adaptations: readonly Adaptation[];
  readonly notes: readonly string[];
}

const NOTHING_WRITTEN = 'Nothing was written.';
const MANY_CONTACTS = 2000;

function tooFull(needed: string, free: number, { capacity }: BookSnapshot, problems?: readonly ChangeProblem[]) {
  const message =
    `The contacts do not fit: they need ${needed}, and the card has ${free} free of ${capacity.total}. ` +
    `${NOTHING_WRITTEN} Take some out of the file, or remove some from the card.`;
  return new CardframeError('DOES_NOT_FIT', message, { problems });
}

function refusal(steps: readonly Step[], problems: readonly ChangeProblem[], book: BookSnapshot): CardframeError {
  const count = (type: ContactChange['type']) => steps.filter(({ change }) => change.type === type).length;
  const free = book.capacity.free + count('remove');
  if (count('add') > free) return tooFull(counted(count('add'), 'entry', 'entries'), free, book, problems);
  const lines = problems.map(({ change, message }) => {
    const title = steps[change]?.entry?.owner.title;
    return title ? `${title}: ${message}` : message;
  });
  return new CardframeError('DOES_NOT_FIT', `${listed(lines, ' ')} ${NOTHING_WRITTEN}`, { problems });
}

/** Spares the work of adapting a file that is far beyond the card. */
function refuseHopeless({ contacts }: Job['file'], book: BookSnapshot): void {
  const { total, free, fields } = book.capacity;
  const numbers = new Set(contacts.map(({ name, phones }) => phones?.[0]?.number ?? name));
  if (numbers.size > Math.max(MANY_CONTACTS, total * (fields.phone.count + 1)))
    throw tooFull(`room for ${contacts.length} contacts`, free, book);
}

/** An update that finds no room may find it after the other updates, which can free some. */
function inBestOrder(steps: readonly Step[], book: BookSnapshot) {
  const tried = (order: readonly Step[]) => ({ steps: order, problems: book.check(order.map(({ change }) => change)) });
  const first = tried(steps);
  const crowded = new Set(
    first.problems.flatMap(({ change, reason }) => (reason === 'no-room' && steps[change]) || []),
  );
  if (![...crowded].some(({ change }) => change.type === 'update')) return first;
  const turn = (step: Step) => (step.change.type === 'add' ? 2 : Number(crowded.has(step)));
  const second = tried(steps.toSorted((a, b) => turn(a) - turn(b)));
  return second.problems.length < first.problems.length ? second : first;
}

function mendSteps(steps: readonly Step[], problems: readonly ChangeProblem[]): boolean {
  let [progress, freed] = [false, false];
  for (const [position, own] of byChange(problems)) {
    const { change, entry, content, frees = false, merges } = steps[position] ?? {};
    // Once an update that gives something up is mended, new contacts may find room after all.
    if (!entry || !content || (freed && change?.type === 'add')) continue;
    if (merges && own.some(({ reason }) => reason !== 'no-room')) entry.apart = true;
    else if (!mended(entry, content, own)) continue;
    progress = true;
    freed ||= frees;
  }
  return progress;
}

/** Matches and mends in turn, since pools that contacts share run out only when all of them are tried together. */
function settle(all: readonly Wanted[], { file, mode }: Job, book: BookSnapshot): readonly Step[] {
  const spared = all.filter(({ source }) => source.damaged).flatMap(namesOf);
  for (let round = 0; ; round++) {
    const [matcher, entries] = [new Matcher(book.contacts), all.flatMap(entriesOf)];
    const matched = mode === 'sync' ? matcher.sync(entries, file.fields, spared) : matcher.import(entries);
    const { steps, problems } = inBestOrder(matched, book);
    if (problems.length === 0) return steps;
    if (round === MOST_ROUNDS || !mendSteps(steps, problems)) throw refusal(steps, problems, book);
  }
}

const namesOf = ({ source, aliases, entries }: Wanted) => [source.name, ...aliases, ...entries.map(({ name }) => name)];

function repeats(all: readonly Wanted[]): string[] {
  const first = new Map<string, Wanted>();
  return all.flatMap((wanted) => {
    const key = entriesOf(wanted).map(keyOf).join();
    const earlier = first.get(key);
    if (key && !earlier) first.set(key, wanted);
    return earlier ? [`${wanted.title} is stored once with ${earlier.title}, which it equals on the card.`] : [];
  });
}

function leftUndone(all: readonly Wanted[], steps: readonly Step[], { contacts }: BookSnapshot): string[] {
  const unreadable = contacts.filter(isUnreadable).map(({ id }) => id);
  // An old value keeps its room until the last contact that shares it has changed.
  const mayFree = all.some(({ crowded }) => crowded) && steps.some(({ change }) => change.type === 'update');
  return [
    unreadable.length > 0 && `These entries cannot be read, so they stay until removed by id: ${listed(unreadable)}.`,
    mayFree && 'These changes may free room for values that are left out. Sync again to store them.',
  ].filter((note) => note !== false);
}

/** Works out the changes from one reading of the book. */
export function planChanges(job: Job, book: BookSnapshot): Outcome {
  refuseHopeless(job.file, book);
  const all = job.file.contacts.map((contact, index) => new Wanted(contact, index));
  adapt(all, book);
  const steps = settle(all, job, book);
  all.forEach(reportOutcome);

  const adaptations = all.flatMap((wanted) => wanted.adaptations);
  if (job.strict && adaptations.length > 0) {
    const messages = adaptations.map(({ message }) => message);
    const message = `The contacts fit only if adapted, which --strict forbids. ${listed(messages, ' ')} ${NOTHING_WRITTEN}`;
    throw new CardframeError('DOES_NOT_FIT', message, { problems: adaptations });
  }
  const labels = [...new Set(all.flatMap(({ lostLabels }) => [...lostLabels]))];
  const touched = new Set(steps.map(({ entry }) => entry?.owner));
  return {
    changes: steps.map(({ change }) => change),
    unchanged: all.filter((wanted) => !touched.has(wanted) && entriesOf(wanted).length > 0).length,
    adaptations,
    notes: [
      ...job.file.notes,
      ...(labels.length > 0 ? [`The card has no place for the kind of some numbers: ${listed(labels)}.`] : []),
      ...new Set(all.flatMap(({ notes }) => notes)),
      ...(job.mode === 'import' ? repeats(all) : leftUndone(all, steps, book)),
    ],
  };
}
