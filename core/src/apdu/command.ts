import { readUint, uint16 } from '../bytes.js';
import { CardframeError } from '../errors.js';

/** A command APDU, ISO/IEC 7816-4 clause 5.1. */
export interface Command {
  readonly cla: number;
  readonly ins: number;
  readonly p1: number;
  readonly p2: number;
  readonly data?: Uint8Array;
  /** The most bytes expected, 1 to 65536. Without it, no Le field is sent. */
  readonly le?: number;
  /** Asks for extended length fields even where short ones would do. */
  readonly extended?: boolean;
}

export const SHORT_DATA = 255;
export const SHORT_LE = 256;
export const EXTENDED_DATA = 65_535;
export const EXTENDED_LE = 65_536;

const within = (value: number, least: number, most: number) =>
  Number.isInteger(value) && value >= least && value <= most;

export function checkCommand({ cla, ins, p1, p2, data, le }: Command): void {
  if (!(within(cla, 0, 255) && within(ins, 0, 255) && within(p1, 0, 255) && within(p2, 0, 255))) {
    throw new CardframeError('INVALID_ARGUMENT', 'A command needs cla, ins, p1 and p2, each from 0 to 255.');
  }
  if (data !== undefined && !(data instanceof Uint8Array && data.length <= EXTENDED_DATA)) {
    throw new CardframeError('INVALID_ARGUMENT', `A command's data is a Uint8Array of at most ${EXTENDED_DATA} bytes.`);
  }
  if (le !== undefined && !within(le, 1, EXTENDED_LE)) {
    throw new CardframeError('INVALID_ARGUMENT', `Give le from 1 to ${EXTENDED_LE}; 256 is sent as the byte 00.`);
  }
}

export function isExtended({ data, le = 0, extended = false }: Command): boolean {
  return extended || (data?.length ?? 0) > SHORT_DATA || le > SHORT_LE;
}

export function encodeCommand(command: Command): Uint8Array {
  checkCommand(command);
  const { cla, ins, p1, p2, data, le } = command;
  const length = data?.length ?? 0;
  const extended = isExtended(command) && (length > 0 || le !== undefined);
  const head = extended ? [cla, ins, p1, p2, 0] : [cla, ins, p1, p2];
  if (length > 0) head.push(...(extended ? uint16(length) : [length]));
  const tail = le === undefined ? [] : extended ? uint16(le) : [le & 0xff];

  const bytes = new Uint8Array(head.length + length + tail.length);
  bytes.set(head);
  if (data) bytes.set(data, head.length);
  bytes.set(tail, head.length + length);
  return bytes;
}

/** ISO/IEC 7816-3 clause 12.1.3. Encoding the result gives the same bytes. */
export function parseCommand(bytes: Uint8Array): Command {
  if (bytes.length < 4) {
    throw new CardframeError('INVALID_ARGUMENT', 'A command has at least four bytes: CLA, INS, P1 and P2.');
  }
  const header = { cla: readUint(bytes, 0), ins: readUint(bytes, 1), p1: readUint(bytes, 2), p2: readUint(bytes, 3) };
  if (bytes.length === 4) return header;

  const extended = bytes[4] === 0 && bytes.length >= 7;
  const width = extended ? 2 : 1;
  const field = extended ? 5 : 4;
  const form = extended ? { ...header, extended } : header;
  const leAt = (offset: number) => readUint(bytes, offset, width) || (extended ? EXTENDED_LE : SHORT_LE);
  if (bytes.length === field + width) return { ...form, le: leAt(field) };

  const lc = readUint(bytes, field, width);
  const end = field + width + lc;
  if (lc === 0 || (bytes.length !== end && bytes.length !== end + width)) {
    throw new CardframeError('INVALID_ARGUMENT', "The command's length does not agree with its Lc field.");
  }
  const data = Uint8Array.from(bytes.subarray(field + width, end));
  return bytes.length === end ? { ...form, data } : { ...form, data, le: leAt(end) };
}
