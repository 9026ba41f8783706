import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import {
  CardframeError,
  concatBytes,
  type EmulatedCard,
  encodeResponse,
  readUint,
  toCardframeError,
  uint16,
} from '@cardframe/core';

export const VPCD_PORT = 35963;

// A message of one byte is a request from the reader: 0 power off, 1 power on, 2 reset, 4 send the ATR.
const SEND_ATR = 4;
const MAX_MESSAGE_BYTES = 0xffff;

export interface VpcdOptions {
  /** Default: 35963, the first reader of a stock vpcd. */
  readonly port?: number;
}

export interface ServedCard {
  /** Resolves when either side has ended the connection, and rejects when the card fails. */
  readonly closed: Promise<void>;
  /** Takes the card out of the reader. */
  remove(): Promise<void>;
}

/** Each message is a two-byte big-endian length and that many bytes. */
async function* messages(socket: Socket): AsyncGenerator<Uint8Array> {
  let pending: Uint8Array = new Uint8Array();
  try {
    for await (const chunk of socket as AsyncIterable<Uint8Array>) {
      pending = concatBytes(pending, chunk);
      while (pending.length >= 2 && pending.length >= 2 + readUint(pending, 0, 2)) {
        const end = 2 + readUint(pending, 0, 2);
        yield pending.slice(2, end);
        pending = pending.subarray(end);
      }
    }
  } catch {
    // However the socket ends, the card is simply out.
  }
}

async function answer(socket: Socket, card: EmulatedCard): Promise<void> {
  const send = (bytes: Uint8Array) => socket.write(concatBytes(uint16(bytes.length), bytes));
  try {
    for await (const message of messages(socket)) {
      if (message.length > 1) {
        const response = await card.process(message);
        send(response.length > MAX_MESSAGE_BYTES ? encodeResponse(0x6700) : response);
      } else if (message[0] === SEND_ATR) send(card.atr);
      else card.reset?.();
    }
  } catch (error) {
    throw toCardframeError(error, 'PLUGIN_FAILED', 'The emulated card failed');
  } finally {
    socket.destroy();
  }
}

/** Puts an emulated card into a vpcd reader on this machine, where every PC/SC program can see it. */
export async function serveToVpcd(card: EmulatedCard, { port = VPCD_PORT }: VpcdOptions = {}): Promise<ServedCard> {
  if (!Number.isInteger(port) || port < 1 || port > 0xffff) {
    throw new CardframeError('INVALID_ARGUMENT', 'A port is a whole number from 1 to 65535.');
  }
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  await once(socket, 'connect').catch((cause: unknown) => {
    const message = `No vpcd reader listens on port ${port}. Install vsmartcard-vpcd, and start pcscd.`;
    throw new CardframeError('NO_READER', message, { cause });
  });
  card.reset?.();
  const closed = answer(socket, card);
  const over = closed.catch(() => undefined);
  return {
    closed,
    remove() {
      socket.destroy();
      return over;
    },
  };
}
