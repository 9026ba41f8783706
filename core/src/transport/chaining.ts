import { CHAINING_BIT, READER_CLASS } from '../apdu/class-byte.js';
import { type Command, isExtended, SHORT_DATA, SHORT_LE } from '../apdu/command.js';
import type { Response } from '../apdu/response.js';
import { isSuccess } from '../apdu/status.js';
import { splitBytes } from '../bytes.js';
import type { Transmit } from './transmit.js';

async function sendChain(next: Transmit, { cla, ins, p1, p2, data, le }: Command): Promise<Response> {
  const pieces = data ? splitBytes(data, SHORT_DATA) : [];
  const last = pieces.pop();
  for (const piece of pieces) {
    const response = await next({ cla: cla | CHAINING_BIT, ins, p1, p2, data: piece });
    if (!isSuccess(response.sw)) return response;
  }
  return next({ cla, ins, p1, p2, data: last, le: le && Math.min(le, SHORT_LE) });
}

/** ISO/IEC 7816-4 clause 5.3.3: what does not fit a short APDU goes as a chain, unless it insists on `extended`. */
export function withChaining(next: Transmit): Transmit {
  // Class FF has no chaining bit, so a reader would take each piece for a whole command.
  const chains = (command: Command) => isExtended(command) && !command.extended && command.cla !== READER_CLASS;
  return (command) => (chains(command) ? sendChain(next, command) : next(command));
}
