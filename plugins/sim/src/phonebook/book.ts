import { CardframeError, type Contact, type LongCallOptions } from '@cardframe/core';
import type { FileSystem } from '../file-system.js';
import type { Profile } from '../profile.js';
import { sameStored, upTo } from '../records.js';
import { contactOf, type Entry, isInUse, linksOf } from './entry.js';
import { Image, Tally } from './image.js';
import { type BookSet, CLASSIC, type Layout, readLayout } from './layout.js';

type OnProgress = LongCallOptions['onProgress'];

const CLASSIC_SAMPLE = 10;

export interface Book {
  readonly image: Image;
  readonly sets: readonly BookSet[];
  /** Used or not. Their ids count through the records of all sets. */
  readonly entries: readonly Entry[];
  /** The records of EF.ADN that were looked at, which is what progress counts. */
  readonly size: number;
  /** Whether the card may have entries that are not among these. */
  readonly partial?: boolean;
}

const sizeOf = (image: Image, sets: readonly BookSet[]) =>
  sets.reduce((sum, { adn }) => sum + (image.shape(adn)?.recordCount ?? 0), 0);

/** Reads EF.ADN of each set that has one. Ids start after `offset`. */
export async function readSets(
  files: FileSystem,
  named: readonly BookSet[],
  onProgress?: OnProgress,
  offset = 0,
): Promise<Book> {
  const image = new Image();
  for (const { adn } of named) await image.open(files, adn);
  const sets = named.filter(({ adn }) => image.shape(adn)?.recordCount);
  const size = sizeOf(image, sets);
  const entries: Entry[] = [];
  for (const [index, set] of sets.entries()) {
    const start = sizeOf(image, sets.slice(0, index));
    await image.load(files, set.adn, undefined, (number) => {
      if (start + number < size) onProgress?.({ done: start + number, total: size });
    });
    for (const { number } of image.placesIn(set.adn))
      entries.push({ id: String(offset + start + number), set, number });
  }
  return { image, sets, entries, size };
}

export const entriesInUse = ({ image, entries }: Book) => entries.filter((entry) => isInUse(image, entry));

/** Some cards show one set in both phonebooks. Only its content gives that away. */
function withoutMirrors(book: Book, global: readonly BookSet[]): Book {
  const { image } = book;
  const isMirror = ({ adn }: BookSet, of: BookSet) =>
    image.shape(adn)?.recordCount === image.shape(of.adn)?.recordCount &&
    image.placesIn(adn).every((place) => sameStored(image.stored(place), image.stored({ ...place, file: of.adn })));
  const sets = book.sets.filter((set) => global.includes(set) || !global.some((other) => isMirror(set, other)));
  return { ...book, sets, entries: book.entries.filter(({ set }) => sets.includes(set)) };
}

/**
 * 3GPP TS 31.102 clause 4.4.2 makes the classic file another name for a set's EF.ADN. Where reading it would take a
 * command a record, it is believed to be that if it has the same size and starts as empty.
 */
async function classicLooksAsEmpty(files: FileSystem, { image, sets }: Book): Promise<boolean> {
  if (files.dialect.shortcuts.search !== false || sets.length === 0) return false;
  const shape = await image.open(files, CLASSIC.adn);
  const isLike = ({ adn }: BookSet) =>
    image.lengthOf(adn) === shape?.recordLength && image.shape(adn)?.recordCount === shape.recordCount;
  if (!sets.some(isLike)) return false;
  await image.load(files, CLASSIC.adn, upTo(CLASSIC_SAMPLE));
  return !image.placesIn(CLASSIC.adn).some(({ number }) => isInUse(image, { id: '', set: CLASSIC, number }));
}

/** The card's phonebook and the USIM's as one book, with no linked file read yet. */
export async function readBook(files: FileSystem, profile: Profile, onProgress: OnProgress): Promise<Book> {
  const layouts: Layout[] = [];
  // Backwards, so as to end up in the directory that most cards use.
  for (const directory of profile.phonebooks.toReversed()) layouts.unshift(await readLayout(files, directory));
  const named = layouts.flatMap(({ sets }) => sets);
  const all = await readSets(files, named, onProgress);
  const partial = all.sets.length < named.length || layouts.some(({ understood }) => !understood);
  const book = { ...withoutMirrors(all, layouts[0]?.sets ?? []), partial };
  if (entriesInUse(book).length > 0 || (await classicLooksAsEmpty(files, book))) return book;

  // The classic file should be the first set under another name, so it counts only where it has more to show.
  const classic = { ...(await readSets(files, [CLASSIC], book.size > 0 ? undefined : onProgress, book.size)), partial };
  if (book.size > 0) return entriesInUse(classic).length > 0 ? { ...classic, size: book.size } : book;
  if (classic.size > 0) return classic;
  throw new CardframeError('FILE_NOT_FOUND', 'The card has no usable EF.ADN, so it cannot hold contacts.');
}

/** Reads the linked records of the entries in use, and no others. Each round follows one more level of pointers. */
export async function readContacts(files: FileSystem, book: Book): Promise<Contact[]> {
  const { image } = book;
  const used = entriesInUse(book);
  const asked = new Tally();
  for (let more = true; more;) {
    const wanted = new Tally();
    const links = used.flatMap((entry) => linksOf(image, entry));
    const unread = links.filter((place) => image.stored(place) === undefined && asked.of(place) === 0);
    for (const tally of [wanted, asked]) tally.add(unread.filter(({ file }) => file.kind !== 'PBC'));
    for (const file of wanted.counts.keys()) await image.load(files, file, wanted.numbersIn(file));
    more = wanted.counts.size > 0;
  }
  return used.map((entry) => contactOf(image, entry));
}
