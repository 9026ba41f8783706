import type { Extensions } from '../codecs/adn.js';
import type { FileSystem, RecordFile } from '../file-system.js';
import {
  ALL_00,
  ALL_FF,
  type Blank,
  blankRecord,
  bytesOf,
  FREE_00,
  readRecords,
  type Stored,
  upTo,
} from '../records.js';
import { ifPresent } from '../refusals.js';
import type { BookFile, FileKind } from './layout.js';

/** One record of one file. */
export interface Place {
  readonly file: BookFile;
  readonly number: number;
}

// 3GPP TS 31.102 annex E.
const BLANKS: Partial<Record<FileKind, readonly Blank[]>> = {
  PBC: [ALL_00, ALL_FF],
  GRP: [ALL_00, ALL_FF],
  EXT1: [ALL_FF, FREE_00],
};

/** Whether a record holds nothing. Cards come filled with 00 as well as with FF. */
function holdsNothing(kind: FileKind, record: Uint8Array): boolean {
  if (kind === 'EXT1') return record[0] === 0x00 || record[0] === 0xff;
  if (['IAP', 'PBC', 'GRP'].includes(kind)) return record.every((byte) => byte === 0x00 || byte === 0xff);
  return record[0] === 0xff || record.every((byte) => byte === 0x00);
}

/** The records of a phonebook, as far as they have been read. */
export class Image {
  constructor(
    /** A file that the card lacks has no shape. */
    private readonly shapes = new Map<BookFile, RecordFile | undefined>(),
    readonly records = new Map<BookFile, Map<number, Stored>>(),
  ) {}

  copy(): Image {
    return new Image(this.shapes, new Map([...this.records].map(([file, records]) => [file, new Map(records)])));
  }

  /** The same files, with no record read. */
  unread(): Image {
    return new Image(this.shapes);
  }

  shape(file: BookFile | undefined): RecordFile | undefined {
    return file && this.shapes.get(file);
  }

  lengthOf(file: BookFile | undefined): number {
    return this.shape(file)?.recordLength ?? 0;
  }

  placesIn(file: BookFile | undefined): Place[] {
    return file ? Array.from(this.records.get(file)?.keys() ?? [], (number) => ({ file, number })) : [];
  }

  stored({ file, number }: Place): Stored | undefined {
    return this.records.get(file)?.get(number);
  }

  bytes(place: Place | undefined): Uint8Array | undefined {
    return place && bytesOf(this.stored(place));
  }

  isBlank(place: Place): boolean {
    const record = this.bytes(place);
    return record !== undefined && holdsNothing(place.file.kind, record);
  }

  /** The record, if it could be read and holds something. */
  content(place: Place | undefined): Uint8Array | undefined {
    return place && !this.isBlank(place) ? this.bytes(place) : undefined;
  }

  blank(file: BookFile): Uint8Array {
    return blankRecord(this.lengthOf(file), BLANKS[file.kind]?.[0]);
  }

  extensions(file: BookFile | undefined): Extensions {
    return { get: (number) => this.content(file && { file, number }) };
  }

  set({ file, number }: Place, record: Stored): void {
    this.records.set(file, (this.records.get(file) ?? new Map<number, Stored>()).set(number, record));
  }

  /** Takes each record that has not been asked for as blank. */
  assumeBlank(file: BookFile, asked: Tally): void {
    const blank = this.blank(file);
    const records = upTo(this.shape(file)?.recordCount ?? 0).flatMap((number) => {
      const record = asked.of({ file, number }) > 0 ? this.stored({ file, number }) : blank;
      return record === undefined ? [] : [[number, record] as const];
    });
    this.records.set(file, new Map(records));
  }

  async open(files: FileSystem, file: BookFile): Promise<RecordFile | undefined> {
    if (!this.shapes.has(file)) this.shapes.set(file, await ifPresent(files.openRecords(file.path, file.sfi)));
    return this.shapes.get(file);
  }

  /** Without `numbers`, the whole file. */
  async load(files: FileSystem, file: BookFile, numbers?: readonly number[], onRecord?: (number: number) => void) {
    const shape = await this.open(files, file);
    if (!shape) return;
    const records = await readRecords(files, shape, { numbers, blanks: BLANKS[file.kind], onRecord });
    for (const [number, record] of records) this.set({ file, number }, record);
  }
}

/** A count for each record. */
export class Tally {
  constructor(readonly counts = new Map<BookFile, Int16Array>()) {}

  copy(): Tally {
    return new Tally(new Map([...this.counts].map(([file, counts]) => [file, counts.slice()])));
  }

  of({ file, number }: Place): number {
    return this.counts.get(file)?.[number] ?? 0;
  }

  add(places: readonly Place[], amount = 1): void {
    for (const place of places) {
      const counts = this.counts.get(place.file) ?? new Int16Array(256);
      counts[place.number] = this.of(place) + amount;
      this.counts.set(place.file, counts);
    }
  }

  numbersIn(file: BookFile): number[] {
    return Array.from(this.counts.get(file) ?? []).flatMap((count, number) => (count > 0 ? number : []));
  }
}
