import { chainFrom, firstExtension } from '../codecs/adn.js';
import type { FileSystem } from '../file-system.js';
import { Df, Ef } from '../files.js';
import { readRecords, sameStored, upTo } from '../records.js';
import { ifPresent, ifReadable } from '../refusals.js';
import { type Book, entriesInUse } from './book.js';
import { adnOf, at, type Entry, isHalfRemoved, isInUse, linksOf } from './entry.js';
import { type Image, type Place, Tally } from './image.js';
import { type BookFile, type BookSet, CLASSIC, columnsOf, linkedFilesOf } from './layout.js';
import { usable } from './limits.js';

/** A book with its linked records, as an edit needs it. */
export interface Survey extends Book {
  readonly used: readonly Entry[];
  /** How many links lead to each record. */
  readonly uses: Tally;
  /** False if a record that may hold links could not be read. Then no record is known to be unused. */
  readonly complete: boolean;
  /**
   * Present where the card cannot search: the records of type 1 and 2 files that were asked for. No entry in use links
   * to the others, and a plan reads those that it would take.
   */
  readonly sparse?: Tally;
}

export const filesOf = ({ sets }: Book) => [...new Set(sets.flatMap(linkedFilesOf))];

/**
 * 3GPP TS 51.011 clause 11.5.1: own and last dialled numbers continue in the classic EF.EXT1, which a set may share.
 * Returns nothing if they cannot all be read.
 */
async function extensionsOfOtherFiles(files: FileSystem, { image, sets }: Book): Promise<Place[] | undefined> {
  const filled = sets.flatMap(({ ext1 }) => image.placesIn(ext1)).filter((place) => image.content(place));
  if (filled.length === 0 || !CLASSIC.ext1) return [];
  const firsts: number[] = [];
  for (const fid of [Ef.MSISDN, Ef.LND]) {
    const file = await ifPresent(files.openRecords([Df.TELECOM, fid]));
    for (const [, record] of file ? await readRecords(files, file) : []) {
      if (typeof record === 'number') return undefined;
      firsts.push(firstExtension(record) ?? 0);
    }
  }
  if (!firsts.some(Boolean)) return [];
  if (!sets.includes(CLASSIC)) await image.load(files, CLASSIC.ext1);
  const numbers = firsts.filter(Boolean).flatMap((first) => chainFrom(first, image.extensions(CLASSIC.ext1)));
  const isShared = (place: Place) => sameStored(image.bytes(place), image.bytes(at(CLASSIC.ext1, place.number)));
  return filled.filter((place) => numbers.includes(place.number) && isShared(place));
}

/** Whether every file of the set that holds links could be opened and followed. */
function isFollowable(image: Image, set: BookSet): boolean {
  const pointing = columnsOf(set).filter(({ file }) => file.kind === 'ANR' || (file.type === 2 && image.shape(file)));
  return usable(image, set, pointing).length === pointing.length && (!set.grp || image.shape(set.grp) !== undefined);
}

type OnShare = (share: number) => void;

/** Those that point come before those that are pointed to. */
async function readLinked(
  files: FileSystem,
  book: Book,
  choose: (file: BookFile) => number[] | undefined,
  onShare?: OnShare,
) {
  const linked = filesOf(book).toSorted((a, b) => a.type - b.type);
  for (const [index, file] of linked.entries()) {
    await book.image.open(files, file);
    await book.image.load(files, file, choose(file), (number) => onShare?.((index + number / 256) / linked.length));
  }
}

/** The records of a file that these entries link to. */
function linkedIn(image: Image, entries: readonly Entry[], file: BookFile): number[] {
  return entries
    .flatMap((entry) => linksOf(image, entry))
    .flatMap((place) => (place.file === file ? place.number : []));
}

/** Notes the records as asked for, and returns those that were not. */
function ask(asked: Tally, file: BookFile, numbers: readonly number[]): number[] {
  const fresh = [...new Set(numbers)].filter((number) => asked.of({ file, number }) === 0).sort((a, b) => a - b);
  asked.add(fresh.map((number) => ({ file, number })));
  return fresh;
}

/**
 * Reads the records of the entries in use, and the only places where an interrupted job leaves anything: a marked
 * entry, the first free entry of a set, the first free record of a type 2 file, and the small type 3 files.
 */
async function readSparsely(files: FileSystem, book: Book, onShare: OnShare): Promise<Tally> {
  const { image, sets, entries } = book;
  const used = entriesInUse(book);
  const next = sets.flatMap((set) => entries.find((entry) => entry.set === set && !isInUse(image, entry)) ?? []);
  const suspects = [...next, ...entries.filter((entry) => isHalfRemoved(image.bytes(adnOf(entry))))];
  const asked = new Tally();
  const choose = (file: BookFile) => {
    if (file.type === 3) return undefined;
    const taken = linkedIn(image, used, file);
    const free = upTo(image.shape(file)?.recordCount ?? 0).filter((number) => !taken.includes(number));
    return ask(asked, file, [
      ...taken,
      ...linkedIn(image, suspects, file),
      ...(file.type === 2 ? free.slice(0, 1) : []),
    ]);
  };
  await readLinked(files, book, choose, onShare);
  return asked;
}

/** Reads what a plan took for blank: these records, and those of these entries. Returns whether there was any. */
export async function readAssumed(files: FileSystem, book: Survey, entries: readonly Entry[], records: Tally) {
  const { image, sparse } = book;
  if (!sparse) return false;
  let count = 0;
  await readLinked(files, book, (file) => {
    const fresh =
      file.type === 3 ? [] : ask(sparse, file, [...records.numbersIn(file), ...linkedIn(image, entries, file)]);
    count += fresh.length;
    return fresh;
  });
  return count > 0;
}

/** `onShare` hears how far it has come, from 0 to below 1. */
export async function survey(files: FileSystem, book: Book, onShare: OnShare): Promise<Survey> {
  const { image } = book;
  const sparse = files.dialect.shortcuts.search === false ? await readSparsely(files, book, onShare) : undefined;
  if (!sparse) await readLinked(files, book, () => undefined, onShare);
  const used = entriesInUse(book);
  const links = used.flatMap((entry) => linksOf(image, entry));
  const others = await ifReadable(extensionsOfOtherFiles(files, book));
  const uses = new Tally();
  uses.add([...links, ...(others ?? [])]);
  const followed =
    book.sets.every((set) => isFollowable(image, set)) &&
    links.every((place) => typeof image.stored(place) !== 'number');
  return { ...book, used, uses, sparse, complete: followed && others !== undefined && !book.partial };
}
