import type { MessagePort } from 'node:worker_threads';
import { MAX_APDU_BYTES } from '@cardframe/pcsc-common/constants';
import type { Handle } from './bindings.js';
import type { Calls } from './context.js';
import type { Platform } from './platforms.js';
import type { ServiceSocket } from './service-socket.js';

/** The words that the two threads share. */
export const Word = {
  /** A `Job`. The worker sleeps on it. */
  JOB: 0,
  /** 1 from the handing over of a job until its answer is ready. The main thread waits on it. */
  BUSY: 1,
  /** Of the command, and then of the response. */
  LENGTH: 2,
  /** Of SCardTransmit. */
  RESULT: 3,
} as const;

/** An APDU travels in shared memory, which is quicker and can be wiped. Any other call travels through the port. */
export const Job = { NONE: 0, TRANSMIT: 1, CALL: 2, QUIT: 3 } as const;

export interface Request {
  readonly method: keyof Calls;
  readonly args: unknown[];
}

/** What the main thread needs to break off a call. */
export interface Established {
  readonly context?: Handle;
  readonly socket?: ServiceSocket;
  /** While the context is being established: the inodes of the sockets that were open before. */
  readonly earlierSockets?: ReadonlySet<number>;
}

/** One with `established` may come ahead of the call's last. */
export interface Reply {
  readonly value?: unknown;
  readonly failure?: { readonly call: string; readonly result: number };
  readonly established?: Established;
}

export interface Mailbox {
  readonly words: Int32Array;
  readonly command: Uint8Array;
  readonly response: Uint8Array;
}

export interface WorkerData {
  readonly platform: Platform;
  readonly mailbox: Mailbox;
  readonly port: MessagePort;
  /** One word for all threads: 1 while one of them establishes its context. */
  readonly establishing: Int32Array;
}

export function createMailbox(): Mailbox {
  return {
    words: new Int32Array(new SharedArrayBuffer(Object.keys(Word).length * Int32Array.BYTES_PER_ELEMENT)),
    command: new Uint8Array(new SharedArrayBuffer(MAX_APDU_BYTES)),
    response: new Uint8Array(new SharedArrayBuffer(MAX_APDU_BYTES)),
  };
}
