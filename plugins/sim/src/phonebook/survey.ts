import { chainFrom, firstExtension } from '../codecs/adn.js';
import type { FileSystem } from '../file-system.js';
import { Df, Ef } from '../files.js';
import { readRecords, sameStored } from '../records.js';
import { ifPresent, ifReadable } from '../refusals.js';
import { type Book, entriesInUse } from './book.js';
import { at, type Entry, linksOf } from './entry.js';
import { type Image, type Place, Tally } from './image.js';
import { type BookSet, CLASSIC, columnsOf, linkedFilesOf } from './layout.js';
import { usable } from './limits.js';

/** A book with all its linked records, as an edit needs it. */
export interface Survey extends Book {
  readonly used: readonly Entry[];
  /** How many links lead to each record. */
  readonly uses: Tally;
  /** False if a record that may hold links could not be read. Then no record is known to be unused. */
  readonly complete: boolean;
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

/** `onShare` hears how far it has come, from 0 to below 1. */
export async function survey(files: FileSystem, book: Book, onShare: (share: number) => void): Promise<Survey> {
  const { image } = book;
  const linked = filesOf(book);
  for (const [index, file] of linked.entries()) {
    await image.load(files, file, undefined, (number) => {
      onShare((index + number / 256) / linked.length);
    });
  }
  const used = entriesInUse(book);
  const links = used.flatMap((entry) => linksOf(image, entry));
  const others = await ifReadable(extensionsOfOtherFiles(files, book));
  const uses = new Tally();
  uses.add([...links, ...(others ?? [])]);
  const followed =
    book.sets.every((set) => isFollowable(image, set)) &&
    links.every((place) => typeof image.stored(place) !== 'number');
  return { ...book, used, uses, complete: followed && others !== undefined && !book.partial };
}
