import { type Command, equalBytes, fromHex, Ins, type Json, readUint } from '@cardframe/core';
import { type Answer, ContactlessCard, loadUnits, READER_CLASS, saveUnits, storageAtr, Sw } from './contactless.js';
import type { ClassicChip, ClassicState } from './state.js';

export const CLASSIC_MODELS: Readonly<Record<ClassicChip, { blocks: number; cardName: number; sak: number }>> = {
  'classic-mini': { blocks: 20, cardName: 0x0026, sak: 0x09 },
  'classic-1k': { blocks: 64, cardName: 0x0001, sak: 0x08 },
  'classic-4k': { blocks: 256, cardName: 0x0002, sak: 0x18 },
};

const FACTORY_TRAILER = 'FFFFFFFFFFFF FF078069 FFFFFFFFFFFF';
const LOAD_KEYS = 0x82;
const GENERAL_AUTHENTICATE = 0x86;
const KEY_SLOTS = 2;

// NXP MF1S50yyX clause 8.7. The index is C1 C2 C3, and the value names the keys that may.
const READ_DATA = ['AB', 'AB', 'AB', 'B', 'AB', 'B', 'AB', ''];
const WRITE_DATA = ['AB', '', '', 'B', 'B', '', 'B', ''];
const READ_KEY_B = ['A', 'A', 'A', '', '', '', '', ''];
const WRITE_KEYS = ['A', 'A', '', 'B', 'B', '', '', ''];
const WRITE_ACCESS_BITS = ['', 'A', '', 'B', '', 'B', '', ''];

export const lastBlockOfSector = (block: number) => block | (block < 128 ? 3 : 15);

/** A MIFARE Classic behind a reader with two volatile key slots. It has no value block commands. */
export class ClassicCard extends ContactlessCard {
  protected readonly uid: Uint8Array;
  readonly #memory: Uint8Array;
  readonly #slots = new Map<number, Uint8Array>();
  #open?: { readonly trailer: number; readonly key: 'A' | 'B' };

  constructor(private readonly state: ClassicState) {
    const { blocks, cardName } = CLASSIC_MODELS[state.chip];
    super(state.atr, storageAtr(cardName));
    this.uid = fromHex(state.uid);
    this.#memory = new Uint8Array(blocks * 16);
    for (let block = 0; block < blocks; block++) {
      if (block === lastBlockOfSector(block)) this.#block(block).set(fromHex(FACTORY_TRAILER));
    }
    loadUnits(this.#memory, 16, 'blocks', state.blocks);
  }

  reset(): void {
    this.#open = undefined;
  }

  save(): Json {
    const blocks: Partial<Record<string, string>> = saveUnits(this.#memory, 16);
    // A trailer that is left out would come back with the factory's keys.
    for (let block = 0; block < this.#memory.length / 16; block++) blocks[lastBlockOfSector(block)] ??= '00'.repeat(16);
    return { ...this.state, blocks };
  }

  protected execute({ cla, ins, p1, p2, data, le }: Command): Answer {
    if (cla !== READER_CLASS) return Sw.NO_CLASS;
    const block = (p1 << 8) | p2;
    switch (ins) {
      case LOAD_KEYS:
        if (data?.length !== 6) return Sw.WRONG_LENGTH;
        if (p1 !== 0 || p2 >= KEY_SLOTS) return Sw.FAILED;
        this.#slots.set(p2, data);
        return Sw.OK;
      case GENERAL_AUTHENTICATE:
        return data?.length === 5 ? this.#authenticate(data) : Sw.WRONG_LENGTH;
      case Ins.READ_BINARY:
        return le === 16 || le === 256 ? this.#read(block) : Sw.WRONG_LE | 16;
      case Ins.UPDATE_BINARY:
        return data?.length === 16 ? this.#write(block, data) : Sw.WRONG_LENGTH;
      default:
        return Sw.UNSUPPORTED;
    }
  }

  #authenticate(request: Uint8Array): Answer {
    const trailer = lastBlockOfSector(readUint(request, 1, 2));
    const type = readUint(request, 3);
    const given = this.#slots.get(readUint(request, 4));
    if (request[0] !== 1 || !given || (type !== 0x60 && type !== 0x61)) return this.#halt();
    const key = type === 0x60 ? 'A' : 'B';
    const stored = this.#block(trailer);
    if (!equalBytes(given, key === 'A' ? stored.subarray(0, 6) : stored.subarray(10))) return this.#halt();
    this.#open = { trailer, key };
    return Sw.OK;
  }

  #read(block: number): Answer {
    if (!this.#isOpen(block)) return this.#halt();
    const bytes = this.#block(block).slice();
    if (block !== lastBlockOfSector(block)) return this.#may(READ_DATA, block) ? bytes : this.#halt();
    bytes.fill(0, 0, 6);
    return this.#may(READ_KEY_B, block) ? bytes : bytes.fill(0, 10);
  }

  #write(block: number, data: Uint8Array): Answer {
    if (block === 0 || !this.#isOpen(block)) return this.#halt();
    const isTrailer = block === lastBlockOfSector(block);
    const keys = this.#may(isTrailer ? WRITE_KEYS : WRITE_DATA, block);
    const middle = this.#may(isTrailer ? WRITE_ACCESS_BITS : WRITE_DATA, block);
    if (!keys && !middle) return this.#halt();
    const bytes = this.#block(block);
    for (const [index, byte] of data.entries()) if (index >= 6 && index < 10 ? middle : keys) bytes[index] = byte;
    this.revision++;
    return Sw.OK;
  }

  /** A key B that can be read grants nothing, and neither does any key where the access bits are damaged. */
  #isOpen(block: number): boolean {
    const trailer = lastBlockOfSector(block);
    if (this.#open?.trailer !== trailer) return false;
    const bits = readUint(this.#block(trailer), 6, 3);
    const nibble = (index: number) => (bits >> (20 - 4 * index)) & 0x0f;
    const sound = (nibble(1) ^ nibble(2)) === 15 && (nibble(0) ^ nibble(5)) === 15 && (nibble(3) ^ nibble(4)) === 15;
    return sound && !(this.#open.key === 'B' && READ_KEY_B[this.#condition(trailer)]);
  }

  #may(table: readonly string[], block: number): boolean {
    return this.#open !== undefined && table[this.#condition(block)]?.includes(this.#open.key) === true;
  }

  #condition(block: number): number {
    const group = block < 128 ? block % 4 : Math.floor((block % 16) / 5);
    const bits = readUint(this.#block(lastBlockOfSector(block)), 7, 2) >> group;
    return (((bits >> 12) & 1) << 2) | ((bits & 1) << 1) | ((bits >> 4) & 1);
  }

  /** Any refusal ends the authentication. */
  #halt(): Answer {
    this.#open = undefined;
    return Sw.FAILED;
  }

  #block(block: number): Uint8Array {
    return this.#memory.subarray(block * 16, block * 16 + 16);
  }
}
