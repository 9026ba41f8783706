import { CardframeError } from '@cardframe/core';
import { libraryMissing } from '@cardframe/pcsc-common';
import { bind, type Bindings, type Koffi, loadKoffi } from './bindings.js';
import type { Context, System } from './context.js';
import type { Platform } from './platforms.js';
import { ServiceSockets } from './service-socket.js';
import { ContextThread, type Interrupt } from './thread.js';

const THREADS_WORTH_A_TRIM = 4;

function requireKoffi(): Koffi {
  try {
    return loadKoffi();
  } catch (cause) {
    const message = 'The koffi package cannot be loaded. Run "npm install koffi", with optional dependencies allowed.';
    throw new CardframeError('DRIVER_MISSING', message, { cause });
  }
}

function requireLibrary(koffi: Koffi, platform: Platform): Bindings {
  try {
    return bind(koffi, platform);
  } catch (cause) {
    throw libraryMissing(cause);
  }
}

function createInterrupt(platform: Platform): Interrupt {
  const koffi = requireKoffi();
  const { SCardCancel } = requireLibrary(koffi, platform);
  const sockets = platform.name === 'linux' ? new ServiceSockets(koffi) : undefined;
  return ({ context, socket: known, earlierSockets }, { exiting }) => {
    const [socket, another] = earlierSockets && sockets ? sockets.openedSince(earlierSockets) : [known];
    if (socket && !another) sockets?.shutDown(socket);
    else if (context !== undefined && exiting) SCardCancel(context);
    else if (context !== undefined) SCardCancel.async(context, () => undefined);
  };
}

/** glibc keeps about 1 MB of each thread that has ended until it is told to give memory back. */
function trimHeap(): Promise<unknown> {
  return new Promise((resolve) => {
    loadKoffi().load(null).func('malloc_trim', 'int', ['size_t']).async(0, resolve);
  }).catch(() => undefined);
}

/** The system's PC/SC library, with a thread for each context. Nothing loads before the first one opens. */
export class NativeSystem implements System {
  readonly platform: string;

  readonly #table: Platform;
  readonly #threads = new Set<ContextThread>();
  #interrupt?: Interrupt;
  #mostThreads = 0;

  constructor(table: Platform) {
    this.#table = table;
    this.platform = table.name;
  }

  open(): Context {
    this.#interrupt ??= createInterrupt(this.#table);
    const thread: ContextThread = new ContextThread(this.#table, this.#interrupt, () => this.#forget(thread));
    if (this.#threads.size === 0) process.on('exit', this.#onExit);
    this.#mostThreads = Math.max(this.#mostThreads, this.#threads.add(thread).size);
    return thread;
  }

  async #forget(thread: ContextThread): Promise<void> {
    this.#threads.delete(thread);
    const { size } = this.#threads;
    if (size === 0) process.off('exit', this.#onExit);
    if (size > 1 || this.#mostThreads < THREADS_WORTH_A_TRIM) return;
    this.#mostThreads = size;
    await trimHeap();
  }

  readonly #onExit = () => {
    ContextThread.closeNow([...this.#threads]);
  };
}
