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
import { identifyChip } from './kinds.js';

// PC/SC part 3 clause 3.2.2.1: the commands that the reader itself answers for a contactless card.

export const ReaderIns = { LOAD_KEYS: 0x82, GENERAL_AUTHENTICATE: 0x86 };

const READER_CLASS = 0xff;
const END_OF_DATA = 0x6282;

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

/** Whether the command reaches a sector trailer, which holds keys. Without an ATR it is taken to. */
function reachesKeys({ p2, data, le }: Command, { atr }: CommandContext): boolean {
  const storageCard = atr && tryParseAtr(atr)?.storageCard;
  if (storageCard && identifyChip(storageCard).type2) return false;
  const blocks = Math.ceil((data?.length ?? le ?? 1) / BLOCK_BYTES);
  return Array.from({ length: blocks }, (_, index) => p2 + index).some(isTrailer);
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
