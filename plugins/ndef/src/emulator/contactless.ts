import {
  type Command,
  concatBytes,
  encodeResponse,
  fromHex,
  hasCode,
  Ins,
  type Json,
  parseCommand,
  splitBytes,
  type StorableCard,
  toHex,
  uint16,
} from '@cardframe/core';
import { badField } from './state.js';

export const Sw = {
  OK: 0x9000,
  END_OF_DATA: 0x6282,
  /** All that most readers say when the tag refuses. */
  FAILED: 0x6300,
  WRONG_LENGTH: 0x6700,
  DENIED: 0x6982,
  NO_FILE_SELECTED: 0x6986,
  WRONG_DATA: 0x6a80,
  UNSUPPORTED: 0x6a81,
  NOT_FOUND: 0x6a82,
  NO_SPACE: 0x6a84,
  WRONG_PARAMETERS: 0x6a86,
  WRONG_OFFSET: 0x6b00,
  WRONG_LE: 0x6c00,
  NO_INSTRUCTION: 0x6d00,
  NO_CLASS: 0x6e00,
};

export const READER_CLASS = 0xff;

/** A status word alone, or data that comes with 9000, or both. */
export type Answer = number | Uint8Array | { readonly sw: number; readonly data: Uint8Array };

/** PC/SC part 3 clause 3.1.3.2.3. */
export function contactlessAtr(historical: Uint8Array): Uint8Array {
  const body = concatBytes([0x80 | historical.length, 0x80, 0x01], historical);
  return concatBytes([0x3b], body, [body.reduce((sum, byte) => sum ^ byte)]);
}

export function storageAtr(cardName: number): Uint8Array {
  return contactlessAtr(concatBytes(fromHex('80 4F 0C A0 00 00 03 06 03'), uint16(cardName), [0, 0, 0, 0]));
}

/** Copies the numbered pages or blocks of a card file into the memory. */
export function loadUnits(memory: Uint8Array, size: number, field: string, units: Readonly<Record<string, string>>) {
  const count = memory.length / size;
  for (const [number, hex] of Object.entries(units)) {
    if (Number(number) >= count) throw badField(`${field}.${number}`, `this chip has ${field} 0 to ${count - 1}`);
    memory.set(fromHex(hex), Number(number) * size);
  }
}

/** The units that are not all zeros. */
export function saveUnits(memory: Uint8Array, size: number): Record<string, string> {
  const units = [...splitBytes(memory, size).entries()].filter(([, bytes]) => bytes.some(Boolean));
  return Object.fromEntries(units.map(([number, bytes]) => [number, toHex(bytes, ' ')]));
}

/** A tag together with the part of the reader that speaks for it. */
export abstract class ContactlessCard implements StorableCard {
  readonly emulator = 'ndef';
  readonly atr: Uint8Array;
  revision = 0;

  protected abstract readonly uid: Uint8Array;

  constructor(stated: string | undefined, usual: Uint8Array) {
    this.atr = stated === undefined ? usual : fromHex(stated);
  }

  abstract save(): Json;

  process(bytes: Uint8Array): Uint8Array {
    const answer = this.#answer(bytes);
    if (typeof answer === 'number') return encodeResponse(answer);
    return answer instanceof Uint8Array ? encodeResponse(Sw.OK, answer) : encodeResponse(answer.sw, answer.data);
  }

  protected abstract execute(command: Command): Answer;

  #answer(bytes: Uint8Array): Answer {
    let command: Command;
    try {
      command = parseCommand(bytes);
    } catch (error) {
      if (hasCode(error, 'INVALID_ARGUMENT')) return Sw.WRONG_LENGTH;
      throw error;
    }
    return command.cla === READER_CLASS && command.ins === Ins.GET_DATA ? this.#getUid(command) : this.execute(command);
  }

  /** PC/SC part 3 clause 3.2.2.1.3. */
  #getUid({ p1, p2, le = 256 }: Command): Answer {
    const { uid } = this;
    if (p1 !== 0 || p2 !== 0) return Sw.UNSUPPORTED;
    if (le < uid.length) return Sw.WRONG_LE | uid.length;
    return le === 256 || le === uid.length ? uid : { sw: Sw.END_OF_DATA, data: uid };
  }
}
