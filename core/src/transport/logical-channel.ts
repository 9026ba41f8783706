import { MAX_LOGICAL_CHANNEL, onLogicalChannel } from '../apdu/class-byte.js';
import type { Command } from '../apdu/command.js';
import { Ins } from '../apdu/instructions.js';
import { isSuccess, statusError } from '../apdu/status.js';
import { CardframeError } from '../errors.js';
import type { Transmit } from './transmit.js';

/** Addresses a command to the open channel. */
type Route = (command: Command) => Command;

/** ISO/IEC 7816-4 clause 11.1.2: opens the channel that the card assigns, and closes it after the work. */
export async function withLogicalChannel<T>(next: Transmit, work: (route: Route) => Promise<T>): Promise<T> {
  const { data, sw } = await next({ cla: 0, ins: Ins.MANAGE_CHANNEL, p1: 0x00, p2: 0, le: 1 });
  if (!isSuccess(sw)) throw statusError(sw, 'open a logical channel');
  const [number = 0] = data;
  if (data.length !== 1 || number < 1 || number > MAX_LOGICAL_CHANNEL) {
    throw new CardframeError('BAD_RESPONSE', 'The card assigned no valid logical channel. Use the basic channel.');
  }
  let open = true;
  try {
    return await work((command) => {
      if (!open) throw new CardframeError('TRANSACTION_ENDED', 'Use a logical channel only inside its callback.');
      return { ...command, cla: onLogicalChannel(command.cla, number) };
    });
  } finally {
    open = false;
    // The work's outcome matters more than a failure to close, which the next command would meet again.
    await next({ cla: 0, ins: Ins.MANAGE_CHANNEL, p1: 0x80, p2: number }).catch(() => undefined);
  }
}
