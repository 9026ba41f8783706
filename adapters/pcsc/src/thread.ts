/// <reference lib="es2024.sharedmemory" />
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { CardframeError } from '@cardframe/core';
import { adapterStopped, pcscError, Result } from '@cardframe/pcsc-common';
import type { Calls, Context } from './context.js';
import { createMailbox, type Established, Job, type Reply, type Request, Word, type WorkerData } from './mailbox.js';
import type { Platform } from './platforms.js';

// A cancel that comes just before the wait begins is lost, so it is repeated.
const CANCEL = { everyMs: 20, times: 25 };
// Which socket belongs to a context that is not yet established is a guess, so a healthy service gets time to answer.
const TURNS_BEFORE_GUESSING = 10;
// V8 gives each thread with a large heap limit its own copy of the built-in code, which costs about 1 MB.
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 1, maxOldGenerationSizeMb: 64 };

const establishing = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

/** Breaks off the call that a context is blocked in, as far as the system allows. */
export type Interrupt = (established: Established, options: { exiting: boolean }) => void;

/** A context on a worker thread. */
export class ContextThread implements Context {
  readonly #exited: Promise<void>;
  readonly #mailbox = createMailbox();
  readonly #port: MessagePort;
  readonly #worker: Worker;
  readonly #interrupt: Interrupt;
  #established: Established = {};
  /** The jobs that wait for their turn, behind the one that the worker has. */
  readonly #waiting: (() => void)[] = [];
  #rejectCurrent?: (error: CardframeError) => void;
  #ended?: CardframeError;
  #closing?: Promise<void>;
  #running = true;

  constructor(platform: Platform, interrupt: Interrupt, onExit: () => Promise<void>) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#interrupt = interrupt;
    const workerData: WorkerData = { platform, mailbox: this.#mailbox, port: port2, establishing };
    this.#worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      transferList: [port2],
      // A worker fails on some of its parent's flags, and has no use for the modules that they preload.
      execArgv: [],
      env: { PCSCLITE_CSOCK_NAME: process.env.PCSCLITE_CSOCK_NAME ?? '' },
      // Piped to ours, the streams of eleven workers would draw a warning about listeners.
      stdout: true,
      stderr: true,
      resourceLimits: RESOURCE_LIMITS,
    });
    this.#worker.on('error', (cause) => {
      this.#end(new CardframeError('READER_FAILED', `The PC/SC thread failed: ${cause.message}`, { cause }));
    });
    this.#exited = new Promise((resolve) => {
      this.#worker.on('exit', () => {
        this.#running = false;
        this.#end(adapterStopped());
        Atomics.notify(this.#mailbox.words, Word.BUSY);
        port1.close();
        resolve(onExit());
      });
    });
  }

  call<M extends keyof Calls>(method: M, ...args: Parameters<Calls[M]>): Promise<ReturnType<Calls[M]>> {
    const hand = () => {
      this.#port.postMessage({ method, args } satisfies Request);
    };
    return this.#run(Job.CALL, hand, () => {
      const { value, failure } = this.#receive();
      if (failure) throw pcscError(failure.call, failure.result);
      return value as ReturnType<Calls[M]>;
    });
  }

  transmit(bytes: Uint8Array): Promise<Uint8Array> {
    const { words, command, response } = this.#mailbox;
    const hand = () => {
      command.set(bytes);
      words[Word.LENGTH] = bytes.length;
    };
    return this.#run(Job.TRANSMIT, hand, () => {
      const result = Atomics.load(words, Word.RESULT);
      if (result !== Result.SUCCESS) throw pcscError('SCardTransmit', result);
      const answer = response.slice(0, words[Word.LENGTH]);
      response.fill(0, 0, answer.length);
      return answer;
    });
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  /** For the process's last moment, when nothing asynchronous runs any more and Node waits for every thread. */
  static closeNow(threads: readonly ContextThread[]): void {
    for (const thread of threads) thread.#quit();
    for (let turn = 0; turn < CANCEL.times; turn++) {
      const blocked = threads.find((thread) => thread.#blocked);
      for (const thread of threads) thread.#breakOff(turn, true);
      if (!blocked) return;
      Atomics.wait(blocked.#mailbox.words, Word.BUSY, 1, CANCEL.everyMs);
    }
  }

  get #blocked(): boolean {
    return this.#running && Atomics.load(this.#mailbox.words, Word.BUSY) === 1;
  }

  async #close(): Promise<void> {
    this.#quit();
    for (let turn = 0; turn < CANCEL.times && this.#running; turn++) {
      // Releasing the context blocks too, if the service hangs.
      if (this.#blocked || turn > 0) this.#breakOff(turn, false);
      await Promise.race([this.#exited, sleep(CANCEL.everyMs)]);
    }
    // A call that is in the driver's hands cannot be taken back. The thread ends by itself once it returns.
    if (this.#blocked) this.#worker.unref();
    else await this.#exited;
  }

  #breakOff(turn: number, exiting: boolean): void {
    const blocked = this.#blocked;
    this.#receive();
    const { context, socket, earlierSockets } = this.#established;
    const guess = turn >= TURNS_BEFORE_GUESSING ? earlierSockets : undefined;
    this.#interrupt(blocked ? { context, socket, earlierSockets: guess } : { socket }, { exiting });
  }

  /** Gives the last of the replies that have come. */
  #receive(): Reply {
    let reply: Reply = {};
    for (let next; (next = receiveMessageOnPort(this.#port));) {
      reply = next.message as Reply;
      this.#established = reply.established ?? this.#established;
    }
    return reply;
  }

  #quit(): void {
    const { words } = this.#mailbox;
    this.#end(adapterStopped());
    // A job that the worker has not picked up is never begun.
    const dropped = Atomics.exchange(words, Word.JOB, Job.QUIT);
    if (dropped === Job.CALL || dropped === Job.TRANSMIT) Atomics.store(words, Word.BUSY, 0);
    Atomics.notify(words, Word.JOB);
  }

  #end(reason: CardframeError): void {
    this.#ended ??= reason;
    this.#rejectCurrent?.(this.#ended);
    for (const start of this.#waiting.splice(0)) start();
  }

  #run<T>(job: number, hand: () => void, collect: () => T): Promise<T> {
    const { words } = this.#mailbox;
    return new Promise((resolve, reject: (error: Error) => void) => {
      const finish = () => {
        if (this.#ended) return;
        // The worker's notice of an earlier job can come late.
        if (Atomics.load(words, Word.BUSY) === 1) {
          wait();
          return;
        }
        this.#rejectCurrent = undefined;
        try {
          resolve(collect());
        } catch (error) {
          reject(error as Error);
        }
        this.#waiting.shift()?.();
      };
      const wait = () => {
        const waiting = Atomics.waitAsync(words, Word.BUSY, 1);
        if (waiting.async) void waiting.value.then(finish);
        else finish();
      };
      const start = () => {
        if (this.#ended) {
          reject(this.#ended);
          return;
        }
        hand();
        this.#rejectCurrent = reject;
        Atomics.store(words, Word.BUSY, 1);
        wait();
        Atomics.store(words, Word.JOB, job);
        Atomics.notify(words, Word.JOB);
      };
      if (this.#rejectCurrent && !this.#ended) this.#waiting.push(start);
      else start();
    });
  }
}
