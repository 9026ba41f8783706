import { ADDITIONAL_DATA, SUBADDRESS } from '../codecs/adn.js';
import { blankRecord, sameStored, type Stored } from '../records.js';
import { adnOf, isHalfRemoved, targetsOf, textAt } from './entry.js';
import { type Image, type Place, Tally } from './image.js';
import { type BookFile, linkedFilesOf } from './layout.js';
import { filesOf, type Survey } from './survey.js';

export interface Write {
  readonly place: Place;
  readonly bytes: Uint8Array;
  readonly before?: Stored;
}

export const isName = ({ file }: Place) => file.kind === 'AAS' || file.kind === 'GAS';

export function padded(bytes: Uint8Array, length: number): Uint8Array {
  const field = blankRecord(length);
  field.set(bytes);
  return field;
}

/** The book as it will be, and the writes that take it there, in a safe order. */
export class Draft {
  readonly image: Image;
  readonly uses: Tally;
  readonly writes: Write[] = [];
  /** The shared records that the change in hand will link to. */
  #held = new Tally();

  constructor(private readonly survey: Survey) {
    this.image = survey.image.copy();
    this.uses = survey.uses.copy();
    const { sparse } = survey;
    for (const file of filesOf(survey)) if (sparse && file.type < 3) this.image.assumeBlank(file, sparse);
  }

  /** Whether a record that nothing leads to would be lost, since the next plan cannot search for it. */
  get losesStrays(): boolean {
    return this.survey.sparse !== undefined;
  }

  /** Starts a change, and returns the function that takes it back. */
  begin(): () => void {
    const start = this.writes.length;
    this.#held = new Tally();
    return () => {
      for (const { place, before } of this.writes.splice(start).reverse()) {
        if (before !== undefined) this.image.set(place, before);
      }
    };
  }

  put(place: Place, bytes: Uint8Array): void {
    const before = this.image.stored(place);
    if (before === undefined || sameStored(before, bytes)) return;
    this.writes.push({ place, bytes, before });
    this.image.set(place, bytes);
  }

  /** A blank record that nothing points to. */
  findFree(file: BookFile | undefined): Place | undefined {
    return this.image.placesIn(file).find((place) => this.#isUnused(place) && this.image.isBlank(place));
  }

  take(file: BookFile | undefined): Place | undefined {
    return this.#hold(this.findFree(file));
  }

  /** The record of a label or group. A name that no contact uses gives way only when the file is full. */
  name(file: BookFile | undefined, text: string, bytes: Uint8Array): Place | undefined {
    const known = this.keepName(file, text);
    if (known) return known;
    const unused = (place: Place) => this.survey.complete && this.#isUnused(place) && this.image.bytes(place);
    const place = this.take(file) ?? this.#hold(this.image.placesIn(file).find(unused));
    if (place) this.put(place, padded(bytes, this.image.lengthOf(file)));
    return place;
  }

  keepName(file: BookFile | undefined, text: string): Place | undefined {
    return this.#hold(this.image.placesIn(file).find((place) => textAt(this.image, place) === text));
  }

  /**
   * Clears those of the records that nothing links to any more. Names go first, since after an interruption only the
   * records that point to them tell them from the names that the card came with. EF.IAP outlasts what it points to.
   */
  release(places: readonly Place[]): void {
    const rank = (place: Place) => (isName(place) ? 0 : place.file.kind === 'IAP' ? 2.5 : place.file.type);
    for (const place of places.toSorted((a, b) => rank(a) - rank(b))) {
      if (this.uses.of(place) === 0 && !this.image.isBlank(place)) this.put(place, this.image.blank(place.file));
    }
  }

  /** Clears what an interrupted job, or a phone that knows only EF.ADN, has left behind. */
  sweep(): void {
    const { sets, complete } = this.survey;
    const leftovers = sets.flatMap((set) =>
      linkedFilesOf(set)
        .filter((file) => file.type === 1 || complete)
        .flatMap((file) => this.image.placesIn(file))
        .filter((place) => this.#isLeftover(place))
        .flatMap((place) => [place, ...(complete ? targetsOf(this.image, set, place).filter(isName) : [])]),
    );
    this.release(leftovers);
    for (const place of this.survey.entries.map(adnOf)) {
      if (isHalfRemoved(this.image.bytes(place))) this.put(place, this.image.blank(place.file));
    }
  }

  #isLeftover(place: Place): boolean {
    const record = this.image.content(place);
    if (!record || isName(place) || this.uses.of(place) > 0) return false;
    return place.file.kind !== 'EXT1' || record[0] === ADDITIONAL_DATA || record[0] === SUBADDRESS;
  }

  #isUnused(place: Place): boolean {
    return this.uses.of(place) === 0 && this.#held.of(place) === 0;
  }

  #hold(place: Place | undefined): Place | undefined {
    if (place) this.#held.add([place]);
    return place;
  }
}
