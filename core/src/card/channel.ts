import { checkCommand, type Command, parseCommand } from '../apdu/command.js';
import type { Response } from '../apdu/response.js';
import { Queue } from '../async/queue.js';
import { CardframeError } from '../errors.js';
import type { Channel } from '../plugin/card-plugin.js';
import { withLogicalChannel } from '../transport/logical-channel.js';
import type { Transmit } from '../transport/transmit.js';
import { type Call, UNLIMITED, withCall } from './call.js';
import type { CardContext } from './transaction.js';

/** Sends one command, however many APDUs that takes, under the limits of a call. */
export type Send = (command: Command, call: Call) => Promise<Response>;

export function toCommand(command: Uint8Array | Command): Command {
  if (command instanceof Uint8Array) return parseCommand(command);
  if (typeof command !== 'object' || Array.isArray(command) || (command as unknown) === null) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give the command as a Uint8Array, or as { cla, ins, p1, p2 }.');
  }
  checkCommand(command);
  return command;
}

function throughLayer(send: Send, layer: (next: Transmit) => Transmit, card: CardContext): Send {
  let current = UNLIMITED;
  const layered = layer((command) => send(toCommand(command), current));
  const transmit = card.traced?.(layered, true) ?? layered;
  return (command, call) => {
    current = call;
    return transmit(command);
  };
}

/** Commands that are given at once go one by one, since nothing may come between a command and its GET RESPONSE. */
export function createChannel(send: Send, call: Call, card: CardContext, queue = new Queue()): Channel {
  const { clock } = card.settings.services;
  const enqueue = (command: Command, limits: Call) => queue.run(() => send(command, limits), limits.cancellations);
  return {
    async transmit(input, options) {
      const command = toCommand(input);
      return await (options ? withCall(clock, options, call, (own) => enqueue(command, own)) : enqueue(command, call));
    },
    logicalChannel: (work) =>
      withLogicalChannel(
        (command) => enqueue(command, call),
        (route) => work(createChannel((command, limits) => enqueue(route(command), limits), call, card)),
      ),
    wrap: (layer) => createChannel(throughLayer(enqueue, layer, card), call, card),
  };
}
