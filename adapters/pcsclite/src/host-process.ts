import { type ChildProcess, fork } from 'node:child_process';
import { CardframeError } from '@cardframe/core';
import { libraryMissing, pcscError, type ReaderStatus } from '@cardframe/pcsc-common';
import type { Failure, HostCalls, HostMessage, Request } from './messages.js';

// The addon runs each call in libuv's pool, and the default of four would let four slow readers stall the others.
const POOL_SIZE = '32';

interface Waiter {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: CardframeError) => void;
}

const withoutSecrets = (env: NodeJS.ProcessEnv) =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith('CARDFRAME_')));

function toError({ stage, message }: Failure): CardframeError {
  const cause = new Error(message);
  if (stage === 'load') {
    if (/libpcsclite\.so\S*: /.test(message)) return libraryMissing(cause);
    const advice =
      'It needs a C++ compiler and the PC/SC headers (Debian: libpcsclite-dev); then run "npm install pcsclite".';
    return new CardframeError('DRIVER_MISSING', `The pcsclite addon cannot be loaded. ${advice}`, { cause });
  }
  // The addon gives the return code only as text.
  const [, call, result] = /^(\w+) error: .*\(0x([\da-f]+)\)$/is.exec(message) ?? [];
  if (call && result) return pcscError(call, parseInt(result.slice(-8), 16));
  return new CardframeError('READER_FAILED', `The pcsclite addon failed: ${message}`, { cause });
}

/** The parent's end of the process that runs the addon. */
export class HostProcess {
  onReaders?: (readers: readonly ReaderStatus[]) => void;
  onMisnamed?: (reader: string) => void;
  /** The addon has not started its threads, so the same process can try again. */
  reusable = true;

  readonly #child: ChildProcess;
  readonly #waiters = new Map<number, Waiter>();
  readonly #exited: Promise<void>;
  #ended?: CardframeError;
  #nextId = 0;

  constructor() {
    this.#child = fork(new URL('./host.js', import.meta.url), {
      execArgv: [],
      env: { ...withoutSecrets(process.env), UV_THREADPOOL_SIZE: POOL_SIZE },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child.on('message', (message: HostMessage) => {
      this.#receive(message);
    });
    this.#exited = new Promise((resolve) => {
      const gone = (cause: unknown) => {
        this.#end(new CardframeError('READER_FAILED', 'The process of the pcsclite addon has ended.', { cause }));
        resolve();
      };
      this.#child.on('exit', gone).on('error', gone);
    });
  }

  get alive(): boolean {
    return !this.#ended;
  }

  call<M extends keyof HostCalls>(method: M, ...args: Parameters<HostCalls[M]>): ReturnType<HostCalls[M]> {
    return new Promise<unknown>((resolve, reject) => {
      if (this.#ended) throw this.#ended;
      const request: Request = { id: this.#nextId++, method, args };
      this.#waiters.set(request.id, { resolve, reject });
      // A failed send is followed by the exit, which rejects the call.
      this.#child.send(request, () => undefined);
    }) as ReturnType<HostCalls[M]>;
  }

  kill(reason: CardframeError): Promise<void> {
    this.#end(reason);
    this.#child.kill('SIGKILL');
    return this.#exited;
  }

  #receive(message: HostMessage): void {
    if (this.#ended) return;
    if ('readers' in message) {
      this.onReaders?.(message.readers);
      return;
    }
    if ('misnamed' in message) {
      this.onMisnamed?.(message.misnamed);
      return;
    }
    const { id, value, failure } = message;
    const waiter = this.#waiters.get(id);
    this.#waiters.delete(id);
    if (failure?.stage === 'call') this.reusable = false;
    if (failure) waiter?.reject(toError(failure));
    else waiter?.resolve(value);
  }

  #end(reason: CardframeError): void {
    this.reusable = false;
    this.#ended ??= reason;
    for (const { reject } of this.#waiters.values()) reject(this.#ended);
    this.#waiters.clear();
  }
}
