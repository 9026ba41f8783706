import {
  type Channel,
  type Command,
  type CommandContext,
  type CommandDescription,
  Ins,
  type Response,
  tryParseAtr,
} from '@cardframe/core';
import { BLOCK_BYTES, isTrailer } from './classic/sectors.js';
import { identifyChip, ISO_DEP } from './kinds.js';

// PC/SC part 3 clause 3.2.2.1: the commands that the reader itself answers for a contactless card.

export const ReaderIns = { LOAD_KEYS: 0x82, GENERAL_AUTHENTICATE: 0x86 };

const READER_CLASS = 0xff;
const END_OF_DATA = 0x6282;
const PAGE_BYTES = 4;

export function readerCommand(ins: number, p1: number, p2: number, body: Pick<Command, 'data' | 'le'>): Command {
  return { cla: READER_CLASS, ins, p1, p2, ...body };
}

export const readBlock = (address: number, le: number) => readerCommand(Ins.READ_BINARY, 0, address, { le });

export const updateBlock = (address: number, data: Uint8Array) =>
  readerCommand(Ins.UPDATE_BINARY, 0, address, { data });

/** The bytes of a read that succeeded, even with fewer than were asked for. None if it failed. */
export function dataOf({ data, sw }: Response): Uint8Array {
  return sw === 0x9000 || sw === END_OF_DATA ? data : new Uint8Array();
}

export async function readUid(channel: Channel): Promise<Uint8Array> {
  const uid = dataOf(await channel.transmit(readerCommand(Ins.GET_DATA, 0, 0, { le: 256 })));
  return uid.length >= 4 && uid.length <= 10 ? uid : new Uint8Array();
}

// PWD and PACK of NTAG 210 to 216 and Ultralight EV1, and the key of Ultralight C. They can only be written.
const PASSWORD_PAGES = [0x12, 0x13, 0x27, 0x28, 0x2b, 0x2c, 0x2d, 0x2e, 0x2f, 0x85, 0x86, 0xe5, 0xe6];

/** Whether the command reaches a Type 2 password or a sector trailer. Without an ATR the chip may be either kind. */
function reachesKeys({ p2, data, le }: Command, { atr }: CommandContext): boolean {
  const storageCard = atr && tryParseAtr(atr)?.storageCard;
  const { type2, sectors } = storageCard ? identifyChip(storageCard) : ISO_DEP;
  const span = (bytes: number, unit: number) => Array.from({ length: Math.ceil(bytes / unit) }, (_, at) => p2 + at);
  if (!sectors && span(data?.length ?? 0, PAGE_BYTES).some((page) => PASSWORD_PAGES.includes(page))) return true;
  return !type2 && span(data?.length ?? le ?? 1, BLOCK_BYTES).some(isTrailer);
}

export function describeReaderCommand(command: Command, context: CommandContext): CommandDescription | undefined {
  if (command.cla !== READER_CLASS) return undefined;
  switch (command.ins) {
    case Ins.GET_DATA:
      return { name: command.p1 === 0 ? 'GET UID' : 'GET DATA' };
    case ReaderIns.LOAD_KEYS:
      return { name: 'LOAD KEYS', data: 'secret', readOnly: true };
    case ReaderIns.GENERAL_AUTHENTICATE:
      return { readOnly: true };
    case Ins.READ_BINARY:
    case Ins.UPDATE_BINARY:
      return reachesKeys(command, context) ? { data: 'secret', response: 'secret' } : undefined;
    default:
      return undefined;
  }
}
