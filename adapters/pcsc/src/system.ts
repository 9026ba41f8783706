import { CardframeError } from '@cardframe/core';
import { libraryMissing } from '@cardframe/pcsc-common';
import { bind, type Bindings, type Koffi, loadKoffi } from './bindings.js';
import type { Context, System } from './context.js';
import type { Platform } from './platforms.js';
import { ServiceSockets } from './service-socket.js';
import { ContextThread, type Interrupt } from './thread.js';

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
  return ({ context, socket }, { exiting }) => {
    if (socket) sockets?.shutDown(socket);
    else if (context !== undefined && exiting) SCardCancel(context);
    else if (context !== undefined) SCardCancel.async(context, () => undefined);
  };
}

/** The system's PC/SC library, with a thread for each context. Nothing loads before the first one opens. */
export class NativeSystem implements System {
  readonly platform: string;

  readonly #table: Platform;
  readonly #threads = new Set<ContextThread>();
  #interrupt?: Interrupt;

  constructor(table: Platform) {
    this.#table = table;
    this.platform = table.name;
  }

  open(): Context {
    const thread = new ContextThread(this.#table, (this.#interrupt ??= createInterrupt(this.#table)));
    if (this.#threads.size === 0) process.on('exit', this.#onExit);
    this.#threads.add(thread);
    void thread.exited.then(() => {
      this.#threads.delete(thread);
      if (this.#threads.size === 0) process.off('exit', this.#onExit);
    });
    return thread;
  }

  readonly #onExit = () => {
    for (const thread of this.#threads) thread.closeNow();
  };
}
