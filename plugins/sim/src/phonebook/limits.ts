import type { Capacity, ContactField, FieldLimit } from '@cardframe/core';
import { DIGIT_BYTES, EXTENSION_BYTES, TAIL_BYTES } from '../codecs/adn.js';
import { type Book, entriesInUse } from './book.js';
import { BACK_LINK_BYTES } from './entry.js';
import type { Image } from './image.js';
import type { BookSet, Column } from './layout.js';

/** The bytes that a column has for its value. */
export const roomIn = (image: Image, { file }: Column) =>
  image.lengthOf(file) - (file.type === 2 ? BACK_LINK_BYTES : 0);

/** The columns that exist, can be reached, and are long enough for their kind. */
export function usable(image: Image, set: BookSet, columns: readonly Column[]): Column[] {
  return columns.filter(
    (column) =>
      roomIn(image, column) > (column.file.kind === 'ANR' ? TAIL_BYTES : 0) &&
      (column.iapIndex ?? -1) < image.lengthOf(set.iap),
  );
}

export function mostDigits(image: Image, { ext1 }: BookSet): number {
  const extensions = image.lengthOf(ext1) >= EXTENSION_BYTES ? (image.shape(ext1)?.recordCount ?? 0) : 0;
  return 2 * DIGIT_BYTES * (1 + extensions);
}

export function limitsOf(image: Image, set: BookSet): Record<ContactField, FieldLimit> {
  const limit = (count: number, length: number) =>
    count > 0 && length > 0 ? { count, length } : { count: 0, length: 0 };
  const text = (all: readonly Column[], most = Infinity) => {
    const rooms = usable(image, set, all).map((column) => roomIn(image, column));
    return limit(Math.min(rooms.length, most), Math.max(...rooms));
  };
  const additional = usable(image, set, set.anr).length;
  return {
    name: limit(1, image.lengthOf(set.adn) - TAIL_BYTES),
    phone: limit(1 + additional, mostDigits(image, set)),
    label: limit(additional, image.lengthOf(set.aas)),
    email: text(set.email),
    secondName: text(set.sne, 1),
    group: limit(image.lengthOf(set.grp), image.lengthOf(set.gas)),
  };
}

/** Where sets differ, a field's limit is that of the roomiest: a new contact goes into a set that can hold it. */
export function capacityOf(book: Book): Capacity {
  const all = book.sets.map((set) => limitsOf(book.image, set));
  const most = (field: ContactField) => ({
    count: Math.max(...all.map((limits) => limits[field].count)),
    length: Math.max(...all.map((limits) => limits[field].length)),
  });
  return {
    total: book.entries.length,
    free: book.entries.length - entriesInUse(book).length,
    fields: {
      ...{ name: most('name'), phone: most('phone'), label: most('label') },
      ...{ email: most('email'), secondName: most('secondName'), group: most('group') },
    },
  };
}
