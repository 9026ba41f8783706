import { chainFrom, firstExtension } from '../codecs/adn.js';
import type { FileSystem } from '../file-system.js';
import { Df, Ef } from '../files.js';
import { bytesOf, readRecords, sameStored } from '../records.js';
import { ifReadable } from '../refusals.js';
import { type Book, entriesInUse } from './book.js';
import { at, type Entry, linksOf } from './entry.js';
import { type Place, Tally } from './image.js';
import { CLASSIC, linkedFilesOf } from './layout.js';

/** A book with all its linked records, as an edit needs it. */
export interface Survey extends Book {
  readonly used: readonly Entry[];
  /** How many links lead to each record. */
  readonly uses: Tally;
  /** False if a record that may hold links could not be read. Then no record is known to be unused. */
  readonly complete: boolean;
}

export const filesOf = ({ sets }: Book) => [...new Set(sets.flatMap(linkedFilesOf))];

/** 3GPP TS 51.011 clause 11.5.1: own and last dialled numbers continue in the classic EF.EXT1, which a set may share. */
async function extensionsOfOtherFiles(files: FileSystem, { image, sets }: Book): Promise<Place[]> {
  const filled = sets.flatMap(({ ext1 }) => image.placesIn(ext1)).filter((place) => image.content(place));
  if (filled.length === 0 || !CLASSIC.ext1) return [];
  const firsts: number[] = [];
  for (const fid of [Ef.MSISDN, Ef.LND]) {
    const file = await ifReadable(files.openRecords([Df.TELECOM, fid]));
    const records = (file && (await ifReadable(readRecords(files, file)))) ?? [];
    for (const [, record] of records) firsts.push(firstExtension(bytesOf(record) ?? new Uint8Array()) ?? 0);
  }
  if (!firsts.some(Boolean)) return [];
  if (!sets.includes(CLASSIC)) await ifReadable(image.load(files, CLASSIC.ext1));
  const numbers = firsts.filter(Boolean).flatMap((first) => chainFrom(first, image.extensions(CLASSIC.ext1)));
  return filled.filter(
    (place) =>
      numbers.includes(place.number) && sameStored(image.bytes(place), image.bytes(at(CLASSIC.ext1, place.number))),
  );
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
  const uses = new Tally();
  uses.add([...links, ...(await extensionsOfOtherFiles(files, book))]);
  return { ...book, used, uses, complete: links.every((place) => typeof image.stored(place) !== 'number') };
}
