import { type Command, encodeTlv, fromHex, readUint, type Response, toHex } from '@cardframe/core';
import { objectsIn, refuse, Sw } from './refusal.js';
import type { PassportState } from './state.js';

const AID = 'A0000002471001';
// Fingerprints and irises need terminal authentication, which this chip never grants.
const SENSITIVE = [0x0103, 0x0104];

/** The master file with EF.CardAccess, and the application with its files: Doc 9303 part 10 clause 3. */
export class ChipFiles {
  readonly #master = new Map<number, Uint8Array>();
  readonly #application: Map<number, Uint8Array>;
  #directory = this.#master;
  #selected?: number;

  constructor(private readonly state: PassportState) {
    if (state.cardAccess !== undefined) this.#master.set(0x011c, fromHex(state.cardAccess));
    this.#application = new Map(Object.entries(state.files).map(([id, hex]) => [parseInt(id, 16), fromHex(hex)]));
  }

  get inApplication(): boolean {
    return this.#directory === this.#application;
  }

  reset(): void {
    this.#enter(this.#master);
  }

  select({ p1, data = new Uint8Array() }: Command, granted: boolean): void {
    const name = toHex(data);
    if (p1 === 0x04) {
      if (name !== AID) refuse(Sw.FILE_NOT_FOUND);
      if (this.state.paceBeforeSelect && !granted) refuse(Sw.NOT_AUTHENTICATED);
      this.#enter(this.#application);
    } else if (p1 !== 0x00 && p1 !== 0x02) refuse(Sw.WRONG_PARAMETERS);
    else if (p1 === 0x00 && (name === '' || name === '3F00')) this.#enter(this.#master);
    else this.#choose(data.length === 2 ? readUint(data, 0, 2) : refuse(Sw.WRONG_LENGTH), granted);
  }

  /** `room` is the most data that the response can carry. */
  read({ ins, p1, p2, data, le }: Command, granted: boolean, room: number): Response {
    const odd = ins % 2 === 1;
    let offset = (p1 << 8) | p2;
    if (odd) {
      if (offset !== 0) this.#choose(offset < 0x1f ? 0x0100 | offset : offset, granted);
      const field = objectsIn(data)(0x54) ?? refuse(Sw.WRONG_DATA);
      offset = readUint(field, 0, field.length);
    } else if (p1 & 0x80) {
      this.#choose(0x0100 | (p1 & 0x1f), granted);
      offset = p2;
    }
    const file = this.#choose(this.#selected ?? refuse(Sw.NO_FILE_SELECTED), granted);
    if (offset >= file.length) refuse(Sw.WRONG_OFFSET);

    const limit = Math.min(le ?? 0, room);
    const header = !odd ? 0 : limit < 0x82 ? 2 : limit < 0x103 ? 3 : 4;
    if (limit <= header) refuse(Sw.WRONG_LENGTH);
    const count = Math.min(limit - header, this.state.longestRead ?? Infinity);
    const piece = file.subarray(offset, offset + count);
    const asksForAll = le === 256 || le === 65_536;
    return {
      data: odd ? encodeTlv(0x53, piece) : piece,
      sw: piece.length < count && !asksForAll ? Sw.END_OF_FILE : Sw.OK,
    };
  }

  #enter(directory: Map<number, Uint8Array>): void {
    this.#directory = directory;
    this.#selected = undefined;
  }

  #choose(id: number, granted: boolean): Uint8Array {
    if (this.inApplication && !granted) refuse(Sw.NOT_AUTHENTICATED);
    const file = this.#directory.get(id) ?? refuse(Sw.FILE_NOT_FOUND);
    if (SENSITIVE.includes(id)) refuse(Sw.NOT_AUTHENTICATED);
    this.#selected = id;
    return file;
  }
}
