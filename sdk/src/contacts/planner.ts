import { type BookSnapshot, CardframeError, type ChangeProblem, type ContactChange } from '@cardframe/core';
import { Adapter, entriesOf, mended, MOST_ROUNDS, reportOutcome } from './adapt.js';
import { keyOf, type Step, Wanted } from './entry.js';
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

/** Matches and mends in turn, since pools that contacts share run out only when all of them are tried together. */
function settle(all: readonly Wanted[], { file, mode }: Job, book: BookSnapshot): Step[] {
  const spared = all.filter(({ source }) => source.damaged).flatMap(namesOf);
  for (let round = 0; ; round++) {
    const [matcher, entries] = [new Matcher(book.contacts), all.flatMap(entriesOf)];
    const steps = mode === 'sync' ? matcher.sync(entries, file.fields, spared) : matcher.import(entries);
    const problems = book.check(steps.map(({ change }) => change));
    if (problems.length === 0) return steps;
    const progress = [...new Set(problems.map(({ change }) => change))].filter((position) => {
      const { entry, content } = steps[position] ?? {};
      const own = problems.filter(({ change }) => change === position);
      return entry && content && mended(entry, content, own);
    });
    if (progress.length === 0 || round === MOST_ROUNDS) throw refusal(steps, problems, book);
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

/** Works out the changes from one reading of the book. */
export function planChanges(job: Job, book: BookSnapshot): Outcome {
  refuseHopeless(job.file, book);
  const all = job.file.contacts.map((contact, index) => new Wanted(contact, index));
  const adapter = new Adapter(book);
  for (const wanted of all) adapter.adapt(wanted);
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
      ...(job.mode === 'import' ? repeats(all) : []),
    ],
  };
}
