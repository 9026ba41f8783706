import { CardframeError } from '@cardframe/core';
import { untouched } from '../ndef.js';
import type { DynamicLock } from './layout.js';
import { type Memory, PAGE_BYTES, pageOf } from './memory.js';

const STATIC_LOCK_ADDRESS = 10;
const FIRST_DYNAMIC_PAGE = 16;
const NXP = 0x04;
const AUTH0_OFFSET = 3;

const NTAG215_LOCK = { address: 520, bits: 8, bytesPerBit: 64 };
const NTAG216_LOCK = { address: 904, bits: 14, bytesPerBit: 64 };

// NTAG 213, 215 and 216 by the size in their capability container, which is the factory's or the whole user memory.
// The larger two ship without a lock control TLV.
const NTAG_LOCKS: Readonly<Record<number, DynamicLock>> = {
  144: { address: 160, bits: 12, bytesPerBit: 8 },
  496: NTAG215_LOCK,
  504: NTAG215_LOCK,
  872: NTAG216_LOCK,
  888: NTAG216_LOCK,
};

// The first lock or configuration page of a chip, and the count of the pages that can be read.
const CHIP_ENDS: readonly { configuration: number; pages: number; lastByte?: number }[] = [
  { configuration: 16, pages: 20 }, // NTAG 210, the smaller Ultralight EV1
  // NTAG 212, the larger Ultralight EV1. The end of their lock page tells them from an NTAG 213 that hides its last pages.
  { configuration: 36, pages: 41, lastByte: 0xbd },
  { configuration: 40, pages: 42 }, // NTAG 203
  { configuration: 40, pages: 44 }, // Ultralight C
  { configuration: 40, pages: 45 }, // NTAG 213
  { configuration: 130, pages: 135 }, // NTAG 215
  { configuration: 226, pages: 231 }, // NTAG 216
  { configuration: 226, pages: 234 }, // NTAG I2C
];

const ntagLock = (memory: Memory, size: number) => (memory.uid[0] === NXP ? NTAG_LOCKS[size] : undefined);

const isSet = async (memory: Memory, address: number, bit: number) =>
  (((await memory.byte(address + (bit >> 3))) >> (bit & 7)) & 1) === 1;

/** NFC Forum Type 2 Tag Operation 1.1 clause 2.1.2. */
export async function isStaticallyLocked(memory: Memory, page: number): Promise<boolean> {
  return page < FIRST_DYNAMIC_PAGE && isSet(memory, STATIC_LOCK_ADDRESS, page);
}

/**
 * Clause 2.2.2. A lock control TLV only approximates the dynamic lock bits of some chips, such as Ultralight C.
 * So a page whose bit is set is given its own content again, which changes nothing, to see whether it is refused.
 */
export async function checkUnlocked(
  memory: Memory,
  pages: readonly number[],
  declared: readonly DynamicLock[],
  size: number,
): Promise<void> {
  const locked = (page: number) =>
    new CardframeError('READ_ONLY', `Page ${page} of the tag is locked, so it keeps its message. Use another tag.`);
  for (const page of pages) if (await isStaticallyLocked(memory, page)) throw locked(page);

  const known = declared.length === 0 ? ntagLock(memory, size) : undefined;
  let firstByte = FIRST_DYNAMIC_PAGE * PAGE_BYTES;
  for (const { address, bits, bytesPerBit } of known ? [known] : declared) {
    const bitOf = (page: number) => Math.floor((page * PAGE_BYTES - firstByte) / bytesPerBit);
    const covered = pages.filter((page) => bitOf(page) >= 0 && bitOf(page) < bits);
    if (covered.length > 0 && (await memory.has(pageOf(address)))) {
      for (const page of covered) {
        if ((await isSet(memory, address, bitOf(page))) && !(await memory.takesWrite(page))) throw locked(page);
      }
    }
    firstByte += bits * bytesPerBit;
  }
}

/**
 * An NTAG wants its password from page AUTH0 on, so a write that starts before that page would fail half done.
 * Other chips of the same size keep something else in that byte, so the page is tried with its own content.
 */
export async function checkNoPassword(memory: Memory, pages: readonly number[], size: number): Promise<void> {
  const lock = ntagLock(memory, size);
  const [first, last] = [Math.min(...pages), Math.max(...pages)];
  if (!lock || last < FIRST_DYNAMIC_PAGE) return;
  const lockPage = pageOf(lock.address);
  if (!(await memory.has(lockPage)) || !(await memory.has(lockPage + 1))) return;
  const auth0 = await memory.byte((lockPage + 1) * PAGE_BYTES + AUTH0_OFFSET);
  if (auth0 <= first || auth0 > last || (await memory.takesWrite(last))) return;
  const problem = `A password guards the tag from page ${auth0} on, so it keeps its message`;
  throw new CardframeError('READ_ONLY', `${problem}. Shorten the new one, or use another tag.`);
}

/** A capability container that overstates the size would lead a write into the pages that lock the chip for good. */
export async function checkMemoryReaches(memory: Memory, lastPage: number): Promise<void> {
  const overstated = () =>
    untouched(
      'DOES_NOT_FIT',
      'The tag has less memory than its capability container says, or a password hides some',
      'Shorten the message, or use another tag.',
    );
  for (const { configuration, pages, lastByte } of CHIP_ENDS) {
    if (lastPage < configuration) break;
    if (lastByte && !((await memory.has(configuration)) && (await memory.page(configuration)).at(-1) === lastByte))
      continue;
    if ((await memory.has(pages - 1)) && !(await memory.has(pages))) throw overstated();
  }
  if (lastPage >= FIRST_DYNAMIC_PAGE && !(await memory.has(lastPage))) throw overstated();
}
