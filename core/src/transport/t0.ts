import { READER_CLASS, transportClass } from '../apdu/class-byte.js';
import { type Command, encodeCommand, SHORT_DATA, SHORT_LE } from '../apdu/command.js';
import { Ins } from '../apdu/instructions.js';
import type { Response } from '../apdu/response.js';
import { splitBytes } from '../bytes.js';
import type { Transmit } from './transmit.js';

async function sendInEnvelopes(next: Transmit, command: Command): Promise<Response> {
  const envelope = { cla: transportClass(command.cla), ins: Ins.ENVELOPE, p1: 0, p2: 0 };
  for (const data of splitBytes(encodeCommand(command), SHORT_DATA)) {
    const response = await next({ ...envelope, data });
    if (response.sw !== 0x9000) return response;
  }
  return next(envelope);
}

/** ISO/IEC 7816-3 clause 12.2: a T=0 header has one length byte, for the data or for Le, never both. */
export function overT0(next: Transmit): Transmit {
  return (command) => {
    const { cla, ins, p1, p2, data, le } = command;
    // The reader answers these itself, so they never meet the card's protocol.
    if (cla === READER_CLASS) return next(command);
    if (!data?.length) return next({ cla, ins, p1, p2, le: le && Math.min(le, SHORT_LE) });
    return data.length <= SHORT_DATA ? next({ cla, ins, p1, p2, data }) : sendInEnvelopes(next, command);
  };
}
