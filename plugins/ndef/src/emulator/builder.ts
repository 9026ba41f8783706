import { CardframeError, concatBytes, fromHex, hasCode, type StorableCard, toHex, uint16 } from '@cardframe/core';
import { CLASSIC_MODELS, ClassicCard, lastBlockOfSector } from './classic.js';
import { saveUnits } from './contactless.js';
import {
  type ClassicChip,
  type ClassicState,
  MAX_FILE_BYTES,
  parseState,
  type Type2Chip,
  type Type2State,
  type Type4State,
} from './state.js';
import { TYPE2_MODELS, Type2Card } from './type2.js';
import { Type4Card } from './type4.js';

interface MessageOptions {
  /** Default: seven random bytes that start with 04. */
  readonly uid?: Uint8Array;
  /** An NDEF message, as `encodeNdef` makes it. Default: empty. */
  readonly message?: Uint8Array;
  readonly readOnly?: boolean;
}

export interface Type2CardOptions extends MessageOptions {
  /** Default: `ntag213`. */
  readonly chip?: Type2Chip;
  /** Pages to put in place of those that the other options make, such as lock bits or a blank container. */
  readonly pages?: Readonly<Record<number, Uint8Array>>;
}

export interface Type4CardOptions extends MessageOptions {
  readonly chip: 'type4';
  /** The major mapping version. Default: 2. */
  readonly version?: 1 | 2 | 3;
  /** The size of the NDEF file, its length field included. Default: 2048. */
  readonly fileSize?: number;
  /** The most bytes that one command reads. Default: 59. */
  readonly mle?: number;
  /** The most bytes that one command writes. Default: 52. */
  readonly mlc?: number;
}

export interface ClassicCardOptions {
  readonly chip: ClassicChip;
  /** Default: four random bytes. */
  readonly uid?: Uint8Array;
  /** Key A of every sector. Default: six bytes FF. */
  readonly key?: Uint8Array;
  /** Blocks by number, trailers included. */
  readonly blocks?: Readonly<Record<number, Uint8Array>>;
}

export type NdefCardOptions = Type2CardOptions | Type4CardOptions | ClassicCardOptions;

const NO_MESSAGE = new Uint8Array();

const randomUid = (first: number, length: number) =>
  concatBytes([first], crypto.getRandomValues(new Uint8Array(length - 1)));
const xor = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum ^ byte, 0);
const bigEndian = (value: number, width: number) => [...uint16(value >>> 16), ...uint16(value)].slice(-width);
const inHex = (units: Readonly<Record<number, Uint8Array>> = {}) =>
  Object.fromEntries(Object.entries(units).map(([number, bytes]) => [number, toHex(bytes, ' ')]));

function need(condition: boolean, what: string): void {
  if (!condition) throw new CardframeError('INVALID_ARGUMENT', `Give ${what}.`);
}

function checkFits(needed: number, room: number): void {
  if (needed <= room) return;
  throw new CardframeError('DOES_NOT_FIT', `The message is ${needed - room} bytes too long. Choose a larger chip.`);
}

function type2State(chip: Type2Chip, options: Type2CardOptions): Type2State {
  const { uid = randomUid(0x04, 7), message = NO_MESSAGE, readOnly } = options;
  const { pages, dataBytes, lockPage, controlTlvs = '' } = TYPE2_MODELS[chip];
  need(uid.length === 7, 'a uid of 7 bytes');
  const length = message.length < 0xff ? [message.length] : [0xff, ...uint16(message.length)];
  const tlvs = concatBytes(fromHex(controlTlvs), [0x03], length, message);
  checkFits(tlvs.length, dataBytes);

  const [head, tail] = [uid.subarray(0, 3), uid.subarray(3)];
  const lock = readOnly ? 0xff : 0;
  const memory = new Uint8Array(pages * 4);
  memory.set([...head, 0x88 ^ xor(head), ...tail, xor(tail), 0x48, lock, lock]);
  memory.set([0xe1, 0x10, dataBytes / 8, lock & 0x0f], 12);
  memory.set(concatBytes(tlvs, [0xfe]).subarray(0, dataBytes), 16);
  if (lockPage) memory.set([lock, lock, 0, 0xbd, ...fromHex('040000FF 00050000 FFFFFFFF')], lockPage * 4);
  return { chip, pages: { ...saveUnits(memory, 4), ...inHex(options.pages) } };
}

function type4State(options: Type4CardOptions): Type4State {
  const { uid = randomUid(0x04, 7), message = NO_MESSAGE, version = 2, fileSize = 2048, mle = 59, mlc = 52 } = options;
  const width = version === 3 ? 4 : 2;
  const ranges = [
    ['version', version, 1, 3],
    ['fileSize', fileSize, 5, version === 3 ? MAX_FILE_BYTES : 0xfffe],
    ['mle', mle, 15, 0xffff],
    ['mlc', mlc, 1, 0xffff],
  ] as const;
  for (const [name, value, least, most] of ranges) {
    need(Number.isInteger(value) && value >= least && value <= most, `${name} from ${least} to ${most}`);
  }
  checkFits(width + message.length, fileSize);
  const control = [2 + width, 4 + width, 0xe1, 0x04, ...bigEndian(fileSize, width), 0, options.readOnly ? 0xff : 0];
  const container = concatBytes(uint16(7 + control.length), [version << 4], uint16(mle), uint16(mlc), control);
  const file = toHex(concatBytes(bigEndian(message.length, width), message));
  return { chip: 'type4', uid: toHex(uid), container: toHex(container, ' '), file };
}

function classicState({ chip, uid = randomUid(0x5e, 4), key, blocks }: ClassicCardOptions): ClassicState {
  need(uid.length === 4 || uid.length === 7, 'a uid of 4 or 7 bytes');
  need(key === undefined || key.length === 6, 'a key of 6 bytes');
  const model = CLASSIC_MODELS[chip];
  const first = new Uint8Array(16);
  first.set([...uid, ...(uid.length === 4 ? [xor(uid)] : []), model.sak]);
  const made: Record<number, Uint8Array> = { 0: first };
  for (let block = 0; key && block < model.blocks; block++) {
    made[lastBlockOfSector(block)] = concatBytes(key, fromHex('FF078069 FFFFFFFFFFFF'));
  }
  return { chip, uid: toHex(uid), blocks: inHex({ ...made, ...blocks }) };
}

export function loadCard(input: unknown): StorableCard {
  const state = parseState(input);
  if ('pages' in state) return new Type2Card(state);
  return 'blocks' in state ? new ClassicCard(state) : new Type4Card(state);
}

const isClassic = (options: NdefCardOptions): options is ClassicCardOptions =>
  Object.hasOwn(CLASSIC_MODELS, options.chip ?? '');

function stateOf(options: NdefCardOptions) {
  if (isClassic(options)) return classicState(options);
  need(options.message === undefined || options.message instanceof Uint8Array, 'the message as encodeNdef makes it');
  if (options.chip === 'type4') return type4State(options);
  const { chip = 'ntag213' } = options;
  return Object.hasOwn(TYPE2_MODELS, chip) ? type2State(chip, options) : { chip };
}

/** Builds an emulated tag. */
export function ndefCard(options: NdefCardOptions = {}): StorableCard {
  need(options.uid === undefined || options.uid instanceof Uint8Array, 'the uid as a Uint8Array');
  try {
    return loadCard(stateOf(options));
  } catch (error) {
    if (!hasCode(error, 'CARD_FILE_INVALID')) throw error;
    throw new CardframeError('INVALID_ARGUMENT', error.message, { cause: error });
  }
}
