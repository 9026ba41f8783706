import { concatBytes, type ContactField, type ContactUpdate, type Phone } from '@cardframe/core';
import { decodeAdn, numberOfAnr, pointer, TAIL_BYTES } from '../codecs/adn.js';
import { encodeAlpha } from '../codecs/alpha.js';
import { encodeGsm } from '../codecs/gsm-alphabet.js';
import { blankRecord } from '../records.js';
import { type Draft, padded } from './draft.js';
import { adnOf, at, BACK_LINK_BYTES, type Entry, groupsOf, phoneAt, placeIn, textAt } from './entry.js';
import { type Encode, type Fault, fitText, spread } from './fit.js';
import type { Image, Place } from './image.js';
import type { BookFile, BookSet, Column } from './layout.js';
import { limitsOf, roomIn, usable } from './limits.js';
import { isSameNumber, storeNumber } from './number-field.js';

/** How the values of one kind go into their columns. */
interface Kind<T> {
  readonly field: ContactField;
  holds(place: Place | undefined, value: T): boolean;
  fits(column: Column, value: T): boolean;
  /** The start of the record; nothing after a fault. */
  encode(column: Column, value: T, index: number, old?: Uint8Array): Uint8Array | undefined;
}

const MISFIT = 1000;

/**
 * Adds or updates one entry in a draft. Each value changes with one write. Shared records come before the records that
 * point to them, and EF.ADN after all that is set, so a new contact appears whole.
 */
export class EntryEdit {
  readonly faults: Fault[] = [];
  readonly #image: Image;
  readonly #set: BookSet;
  readonly #adn: Uint8Array;
  readonly #iap: Uint8Array;
  /** Cleared after EF.ADN, so that a number which moves there is never missing. */
  readonly #clears: Place[] = [];
  /** The pointers of EF.IAP that go after that. */
  readonly #unlinks: number[] = [];

  constructor(
    private readonly draft: Draft,
    private readonly entry: Entry,
    private readonly isNew: boolean,
  ) {
    this.#image = draft.image;
    this.#set = entry.set;
    const old = isNew ? undefined : this.#image.bytes(adnOf(entry));
    this.#adn = old?.slice() ?? this.#image.blank(entry.set.adn);
    const iap = this.#image.content(at(entry.set.iap, entry.number));
    this.#iap = iap?.slice() ?? blankRecord(this.#image.lengthOf(entry.set.iap));
  }

  run({ name, phones, emails, secondName, groups }: ContactUpdate): void {
    const unreadable = !this.isNew && !this.#image.bytes(adnOf(this.entry));
    if (this.#adn.length < TAIL_BYTES || (unreadable && (name === undefined || phones === undefined))) {
      this.faults.push({ reason: 'invalid', because: 'its record cannot be read, so give both name and phones' });
      return;
    }
    if (name !== undefined) this.#setName(name ?? '');
    if (phones !== undefined) this.#setPhones(phones ?? []);
    if (emails !== undefined) this.#fill(this.#set.email, emails ?? [], this.#text('email', encodeGsm));
    if (secondName !== undefined) {
      this.#fill(this.#set.sne, secondName ? [secondName] : [], this.#text('secondName', encodeAlpha));
    }
    if (groups !== undefined) this.#setGroups(groups ?? []);
    if (this.faults.length === 0 && decodeAdn(this.#adn).empty) {
      this.faults.push({ field: 'name', reason: 'invalid', because: 'a contact needs a name or a number' });
    }
    this.#finish();
  }

  #finish(): void {
    const iap = at(this.#set.iap, this.entry.number);
    const old = this.#image.bytes(iap);
    const link = (record: Uint8Array) => {
      if (iap && record.some((byte, index) => pointer(byte) !== pointer(old?.[index]))) this.draft.put(iap, record);
    };
    link(this.#iap);
    this.draft.put(adnOf(this.entry), this.#adn);
    for (const place of this.#clears) this.draft.put(place, this.#image.blank(place.file));
    link(this.#iap.map((byte, index) => (this.#unlinks.includes(index) ? 0xff : byte)));
  }

  #accept(result: Uint8Array | Fault, field: ContactField, index?: number): Uint8Array | undefined {
    if (result instanceof Uint8Array) return result;
    const single = field === 'name' || field === 'secondName';
    this.faults.push({ field, ...(!single && { index }), ...result });
    return undefined;
  }

  /** Whether the record exists and no other entry links to it. */
  #isOwn(place: Place | undefined): place is Place {
    return !!place && this.#image.stored(place) !== undefined && this.draft.uses.of(place) <= (this.isNew ? 0 : 1);
  }

  #setName(name: string): void {
    if (decodeAdn(this.#adn).name === name) return;
    const room = this.#adn.length - TAIL_BYTES;
    const bytes = this.#accept(fitText(name, room, encodeAlpha), 'name');
    if (bytes) this.#adn.set(padded(bytes, room));
  }

  #setPhones(phones: readonly Phone[]): void {
    const [first, second] = phones;
    const start = this.#adn.length - TAIL_BYTES;
    const old = this.#adn.slice(start);
    const main = decodeAdn(old);
    const columns = usable(this.#image, this.#set, this.#set.anr);
    const stored = columns.map((column) => phoneAt(this.#image, this.#set, this.#placeIn(column)).phone).find(Boolean);
    // Phones also make entries whose numbers are all additional ones. Such an entry keeps its form. If the
    // stored number is also the second one, an interrupted update has yet to write the first.
    const allAdditional =
      first && stored && !main.number && phones.length <= columns.length
        ? Boolean(first.label) || (isSameNumber(stored.number, first.number) && first.number !== second?.number)
        : false;
    if (!first) {
      if (main.number || main.damaged) this.#adn.fill(0xff, start);
    } else if (!allAdditional) {
      const tail = this.#accept(storeNumber(this.draft, this.#set, first.number, old), 'phone', 0);
      if (tail) this.#adn.set(tail, start);
      const because = "a SIM keeps no label with a contact's first number";
      if (first.label) this.#accept({ reason: 'too-many', limit: 0, because }, 'label', 0);
    }
    const offset = allAdditional ? 0 : 1;
    this.#fill(this.#set.anr, phones.slice(offset), this.#phone(), offset);
  }

  #phone(): Kind<Phone> {
    return {
      field: 'phone',
      holds: (place, { number, label = '' }) => {
        const { phone } = phoneAt(this.#image, this.#set, place);
        return isSameNumber(phone?.number, number) && (phone?.label ?? '') === label;
      },
      fits: () => true,
      encode: (_column, { number, label }, index, old = Uint8Array.of(0xff)) => {
        const tail = this.#accept(storeNumber(this.draft, this.#set, number, numberOfAnr(old)), 'phone', index);
        const labelRecord = label ? this.#name(this.#set.aas, label, 'label', index) : 0;
        return tail && concatBytes([labelRecord ?? 0], tail, old.subarray(1 + TAIL_BYTES));
      },
    };
  }

  #text(field: ContactField, encode: Encode): Kind<string> {
    const fit = (column: Column, text: string): Uint8Array | Fault =>
      text === '' ? { reason: 'invalid' } : fitText(text, roomIn(this.#image, column), encode);
    return {
      field,
      holds: (place, text) => text !== '' && textAt(this.#image, place) === text,
      fits: (column, text) => fit(column, text) instanceof Uint8Array,
      encode: (column, text, index) => this.#accept(fit(column, text), field, index),
    };
  }

  #name(file: BookFile | undefined, text: string, field: ContactField, index: number): number | undefined {
    if (text === '') this.#accept({ reason: 'invalid' }, field, index);
    const bytes = text ? this.#accept(fitText(text, this.#image.lengthOf(file), encodeAlpha), field, index) : undefined;
    const place = bytes && this.draft.name(file, text, bytes);
    if (bytes && !place) this.#accept({ reason: 'no-room' }, field, index);
    return place?.number;
  }

  #setGroups(given: readonly string[]): void {
    const groups = [...new Set(given)];
    const stored = groupsOf(this.#image, this.entry);
    if (groups.length === stored.length && groups.every((group, index) => group === stored[index])) return;
    const { count } = limitsOf(this.#image, this.#set).group;
    const place = at(this.#set.grp, this.entry.number);
    const extra = groups[count];
    if (extra !== undefined) this.#accept({ reason: 'too-many', limit: count }, 'group', given.indexOf(extra));
    if (count === 0) return;
    for (const group of groups.filter(Boolean)) this.draft.keepName(this.#set.gas, group);
    const record = new Uint8Array(count);
    for (const [index, group] of groups.slice(0, count).entries()) {
      record[index] = this.#name(this.#set.gas, group, 'group', given.indexOf(group)) ?? 0;
    }
    if (this.#isOwn(place)) this.draft.put(place, record);
    else this.#accept({ reason: 'no-room' }, 'group', 0);
  }

  #placeIn(column: Column): Place | undefined {
    return this.isNew && column.iapIndex !== undefined ? undefined : placeIn(this.#image, this.entry, column);
  }

  /** Where a new value would go: the entry's own record, or a free one of a type 2 file. */
  #targetIn(column: Column): Place | undefined {
    const place = this.#placeIn(column);
    if (this.#isOwn(place)) return place;
    if (column.iapIndex === undefined) return undefined;
    const iap = at(this.#set.iap, this.entry.number);
    return this.#isOwn(iap) && this.#image.bytes(iap) ? this.draft.findFree(column.file) : undefined;
  }

  /** `offset` is the index of the first of these values in the contact's list. */
  #fill<T>(all: readonly Column[], given: readonly T[], kind: Kind<T>, offset = 0): void {
    const columns = usable(this.#image, this.#set, all);
    const limit = offset + columns.length;
    if (given.length > columns.length) this.#accept({ reason: 'too-many', limit }, kind.field, limit);
    const values = given.slice(0, columns.length);
    const cells = columns.map((column) => ({
      column,
      place: this.#placeIn(column),
      target: values.length > 0 ? this.#targetIn(column) : undefined,
    }));
    const indices = spread(values.length, cells.length, (position, index = -1) => {
      const [cell, value] = [cells[position], values[index]];
      if (!cell || value === undefined) return this.#image.content(cell?.place) ? 1 : 0;
      if (kind.holds(cell.place, value)) return 0;
      return 1 + (cell.target ? 0 : MISFIT) + (kind.fits(cell.column, value) ? 0 : MISFIT);
    });

    for (const [position, { column, place, target }] of cells.entries()) {
      const index = indices[position] ?? -1;
      const value = values[index];
      if (value === undefined) this.#clear(column, place, kind.field);
      else if (!kind.holds(place, value)) {
        const bytes = kind.encode(column, value, offset + index, this.#image.content(place));
        if (bytes && target) this.#store(column, target, bytes);
        else if (bytes) this.#accept({ reason: 'no-room' }, kind.field, offset + index);
      }
    }
  }

  #store({ file, iapIndex }: Column, place: Place, bytes: Uint8Array): void {
    const record = padded(bytes, this.#image.lengthOf(file));
    if (iapIndex !== undefined) {
      record.set([this.#set.adnSfi ?? 0xff, this.entry.number], record.length - BACK_LINK_BYTES);
      this.#iap[iapIndex] = place.number;
    }
    this.draft.put(place, record);
  }

  #clear({ iapIndex }: Column, place: Place | undefined, field: ContactField): void {
    if (!place || this.#image.stored(place) === undefined) return;
    if (iapIndex === undefined && this.#image.isBlank(place)) return;
    if (!this.#isOwn(iapIndex === undefined ? place : at(this.#set.iap, this.entry.number))) {
      this.#accept({ reason: 'no-room', because: 'it shares a record with a contact of another set' }, field, 0);
    } else if (iapIndex === undefined) this.#clears.push(place);
    else {
      this.#unlinks.push(iapIndex);
      if (this.draft.losesStrays && this.#isOwn(place) && this.#image.content(place)) this.#clears.push(place);
    }
  }
}
