import { type Command, concatBytes, Ins, type Json, readUint } from '@cardframe/core';
import { type Answer, ContactlessCard, loadUnits, READER_CLASS, saveUnits, storageAtr, Sw } from './contactless.js';
import type { Type2Chip, Type2State } from './state.js';

interface Type2Model {
  readonly pages: number;
  /** The size in the capability container, in bytes. */
  readonly dataBytes: number;
  /** The page of the dynamic lock bits. CFG0, CFG1, PWD and PACK follow it. */
  readonly lockPage?: number;
  readonly pagesPerLockBit?: number;
  readonly controlTlvs?: string;
}

// From NXP's data sheets for MF0ICU1 and NTAG213/215/216.
export const TYPE2_MODELS: Readonly<Record<Type2Chip, Type2Model>> = {
  ultralight: { pages: 16, dataBytes: 48 },
  ntag213: { pages: 45, dataBytes: 144, lockPage: 40, pagesPerLockBit: 2, controlTlvs: '01 03 A0 0C 34' },
  ntag215: { pages: 135, dataBytes: 496, lockPage: 130, pagesPerLockBit: 16 },
  ntag216: { pages: 231, dataBytes: 872, lockPage: 226, pagesPerLockBit: 16 },
};

const ULTRALIGHT = 0x0003;
const STATIC_LOCK_PAGE = 2;
const OTP_PAGE = 3;
const PROT = 0x80;

/** An Ultralight or NTAG behind a reader that reads up to four pages at a time. No command presents a password. */
export class Type2Card extends ContactlessCard {
  protected readonly uid: Uint8Array;
  readonly #model: Type2Model;
  readonly #memory: Uint8Array;

  constructor(private readonly state: Type2State) {
    super(state.atr, storageAtr(ULTRALIGHT));
    this.#model = TYPE2_MODELS[state.chip];
    this.#memory = new Uint8Array(this.#model.pages * 4);
    loadUnits(this.#memory, 4, 'pages', state.pages);
    this.uid = concatBytes(this.#memory.subarray(0, 3), this.#page(1));
  }

  save(): Json {
    return { ...this.state, pages: saveUnits(this.#memory, 4) };
  }

  protected execute({ cla, ins, p1, p2, data, le }: Command): Answer {
    if (cla !== READER_CLASS) return Sw.NO_CLASS;
    const page = (p1 << 8) | p2;
    if (ins === Ins.READ_BINARY) return le === undefined || data ? Sw.WRONG_LENGTH : this.#read(page, le);
    if (ins === Ins.UPDATE_BINARY) return data?.length === 4 ? this.#write(page, data) : Sw.WRONG_LENGTH;
    return Sw.UNSUPPORTED;
  }

  #read(first: number, le: number): Answer {
    const { pages, lockPage = Infinity } = this.#model;
    const hidden = lockPage < pages && readUint(this.#page(lockPage + 2), 0) & PROT;
    const end = hidden ? this.#firstProtectedPage : pages;
    if (first >= end) return Sw.FAILED;
    const four = [0, 1, 2, 3].map((step) => (first + step) % end);
    // PWD and PACK read as zeros.
    return concatBytes(...four.map((page) => (page > lockPage + 2 ? [0, 0, 0, 0] : this.#page(page)))).slice(0, le);
  }

  #write(page: number, data: Uint8Array): Answer {
    if (page < STATIC_LOCK_PAGE || page >= this.#firstProtectedPage || this.#isLocked(page)) return Sw.FAILED;
    const bytes = this.#page(page);
    const setOnly = [STATIC_LOCK_PAGE, OTP_PAGE, this.#model.lockPage].includes(page);
    for (const [index, byte] of data.entries()) {
      if (page !== STATIC_LOCK_PAGE || index >= 2) bytes[index] = setOnly ? readUint(bytes, index) | byte : byte;
    }
    this.revision++;
    return Sw.OK;
  }

  /** AUTH0. A card file that leaves CFG0 out has no password. */
  get #firstProtectedPage(): number {
    const { pages, lockPage } = this.#model;
    const configuration = lockPage === undefined ? undefined : this.#page(lockPage + 1);
    return configuration?.some(Boolean) ? Math.min(pages, readUint(configuration, 3)) : pages;
  }

  #isLocked(page: number): boolean {
    const { lockPage = 0, pagesPerLockBit = 1 } = this.#model;
    const bit = (address: number, index: number) => (readUint(this.#memory, address + (index >> 3)) >> (index % 8)) & 1;
    if (page < 16) return page >= OTP_PAGE && bit(10, page) === 1;
    return page < lockPage && bit(lockPage * 4, Math.floor((page - 16) / pagesPerLockBit)) === 1;
  }

  #page(page: number): Uint8Array {
    return this.#memory.subarray(page * 4, page * 4 + 4);
  }
}
