import {
  type AddressBook,
  type AddressBookEditor,
  CardframeError,
  completeEditor,
  type ContactChange,
  type ContactChanges,
  type LongCallOptions,
  type Plan,
  planRefused,
  type Session,
} from '@cardframe/core';
import type { FileSystem } from '../file-system.js';
import { withAccess } from '../pin.js';
import type { Profile } from '../profile.js';
import { sameStored } from '../records.js';
import { type Book, readBook, readContacts } from './book.js';
import { checkChanges } from './changes.js';
import { contactOf, type Entry } from './entry.js';
import type { Tally } from './image.js';
import { capacityOf } from './limits.js';
import { Planner } from './planner.js';
import { filesOf, readAssumed, type Survey, survey } from './survey.js';
import { type Operation, withCounters } from './synchronisation.js';

interface Job {
  readonly profile: Profile;
  readonly book: Survey;
  readonly restsOn: Tally;
  readonly operations: readonly Operation[];
}

// What a plan writes is kept out of the caller's reach.
const jobs = new WeakMap<Plan, Job>();

function withBook<T>(
  session: Session,
  profile: Profile,
  options: LongCallOptions | undefined,
  work: (files: FileSystem, book: Book) => Promise<T>,
): Promise<T> {
  const run = async (files: FileSystem) => {
    const book = await readBook(files, profile, options?.onProgress);
    const result = await work(files, book);
    options?.onProgress?.({ done: book.size, total: book.size });
    return result;
  };
  return withAccess(session, profile, run, options);
}

export function simAddressBook(session: Session, profile: Profile): AddressBook {
  return { list: (options) => withBook(session, profile, options, readContacts) };
}

async function makePlan(files: FileSystem, profile: Profile, book: Survey, changes: ContactChanges): Promise<Plan> {
  const planner = (list: readonly ContactChange[]) => new Planner(book, checkChanges(list));
  const snapshot = () => ({
    contacts: book.used.map((entry) => contactOf(book.image, entry)),
    capacity: capacityOf(book),
    check: (list: readonly ContactChange[]) => planner(list).problems,
  });
  const list = typeof changes === 'function' ? changes(snapshot()) : changes;
  let planned: Planner;
  let entries: Entry[];
  do {
    planned = planner(list);
    if (planned.problems.length > 0) throw planRefused(planned.problems);
    entries = planned.steps.flatMap(({ entry }) => entry ?? []);
  } while (await readAssumed(files, book, entries, planned.restsOn));
  const operations = await withCounters(files, book, planned.steps);
  const plan = { changes: planned.changes, writes: operations.length };
  jobs.set(plan, { profile, book, restsOn: planned.restsOn, operations });
  return plan;
}

/** Reads again what the plan touches. A card that can search also shows, for nothing, which entries came or went. */
async function isCurrent(files: FileSystem, { book, restsOn, operations }: Job): Promise<boolean> {
  for (const { write } of operations) {
    if ('path' in write && !sameStored(await files.readBinary(write.path, write.before.length), write.before))
      return false;
  }
  const { image } = book;
  const now = image.unread();
  for (const file of [...book.sets.map(({ adn }) => adn), ...filesOf(book)]) {
    const searchable = file.kind === 'ADN' && files.dialect.shortcuts.search;
    const free = searchable
      ? image.placesIn(file).filter((place) => image.bytes(place)?.every((byte) => byte === 0xff))
      : [];
    await now.load(files, file, [...new Set([...restsOn.numbersIn(file), ...free.map(({ number }) => number)])]);
    if (now.placesIn(file).some((place) => !sameStored(now.stored(place), image.stored(place)))) return false;
  }
  return true;
}

async function perform(files: FileSystem, job: Job, onProgress: LongCallOptions['onProgress']): Promise<void> {
  if (!(await isCurrent(files, job))) {
    throw new CardframeError(
      'PLAN_STALE',
      'The contacts have changed since the plan was made. Nothing was written; plan again.',
    );
  }
  for (const [index, { write, action }] of job.operations.entries()) {
    if ('path' in write) await files.updateBinary(write.path, write.bytes, action);
    else {
      const shape = job.book.image.shape(write.place.file);
      if (shape) await files.updateRecord(shape, write.place.number, write.bytes, action);
    }
    onProgress?.({ done: index + 1, total: job.operations.length });
  }
}

export function simEditor(session: Session, profile: Profile): AddressBookEditor {
  return completeEditor({
    capacity: (options) =>
      withBook(session, profile, options, async (files, book) => {
        for (const file of filesOf(book)) await book.image.open(files, file);
        return capacityOf(book);
      }),
    async plan(changes, options) {
      if (typeof changes !== 'function') checkChanges(changes);
      // EF.ADN is the first half of the progress, and the linked files are the second.
      const report = (done: number, half: number) => options?.onProgress?.({ done: Math.floor(done), total: 2 * half });
      const work = async (files: FileSystem) => {
        const book = await readBook(files, profile, ({ done, total }) => report(done, total));
        const surveyed = await survey(files, book, (share) => report((1 + share) * book.size, book.size));
        report(2 * book.size, book.size);
        return makePlan(files, profile, surveyed, changes);
      };
      return withAccess(session, profile, work, options);
    },
    async apply(plan, options) {
      const job = jobs.get(plan);
      if (job?.profile !== profile) {
        throw new CardframeError(
          'PLAN_STALE',
          'This plan was not made for the card as it is inserted now. Plan again.',
        );
      }
      await withAccess(session, profile, (files) => perform(files, job, options?.onProgress), options);
    },
  });
}
