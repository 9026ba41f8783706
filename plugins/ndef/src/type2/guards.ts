import { CardframeError } from '@cardframe/core';
import { untouched } from '../ndef.js';
import type { DynamicLock } from './layout.js';
import { type Memory, PAGE_BYTES, pageOf } from './memory.js';

const STATIC_LOCK_ADDRESS = 10;
const FIRST_DYNAMIC_PAGE = 16;
const NXP = 0x04;

// NTAG 213, 215 and 216 by the size in their capability container. The larger two ship without a lock control TLV.
const NTAG_LOCKS: Readonly<Record<number, DynamicLock>> = {
  144: { address: 160, bits: 12, bytesPerBit: 8 },
  496: { address: 520, bits: 8, bytesPerBit: 64 },
  872: { address: 904, bits: 14, bytesPerBit: 64 },
};

// Ultralight EV1, NTAG 213, 215 and 216: the first lock or configuration page, and the count of all pages.
const CHIP_ENDS = [
  { configuration: 16, pages: 20 },
  { configuration: 40, pages: 45 },
  { configuration: 130, pages: 135 },
  { configuration: 226, pages: 231 },
];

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

  const known = declared.length === 0 && memory.uid[0] === NXP ? NTAG_LOCKS[size] : undefined;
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

/** A capability container that overstates the size would lead a write into the pages that lock the chip for good. */
export async function checkMemoryReaches(memory: Memory, lastPage: number): Promise<void> {
  const overstated = () =>
    untouched(
      'DOES_NOT_FIT',
      'The tag has less free memory than its capability container says',
      'Shorten the message, or use another tag.',
    );
  for (const { configuration, pages } of CHIP_ENDS) {
    if (lastPage >= configuration && (await memory.has(pages - 1)) && !(await memory.has(pages))) throw overstated();
  }
  if (lastPage >= FIRST_DYNAMIC_PAGE && !(await memory.has(lastPage))) throw overstated();
}
