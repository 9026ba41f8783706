import { once } from 'node:events';

// Time enough to reset a card on which a PIN was verified.
const CLEAN_UP_MS = 400;

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Turns Ctrl-C and its kin into an abort, and ends the process soon after whatever the command does. */
export class Interrupt {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #received?: NodeJS.Signals;

  constructor() {
    for (const name of ['SIGINT', 'SIGTERM'] as const) {
      process.once(name, () => {
        this.#received = name;
        this.#controller.abort();
        setTimeout(() => {
          this.raise();
        }, CLEAN_UP_MS).unref();
      });
    }
    // A closed pipe, as after `| head`, means that nobody wants more.
    for (const stream of [process.stdout, process.stderr]) {
      stream.on('error', (error: NodeJS.ErrnoException) => {
        if (error.code !== 'EPIPE') process.exitCode = 1;
        this.#controller.abort();
      });
    }
  }

  /** Dies of the signal that came. Unlike `process.exit`, that does not wait for a thread in the driver's hands. */
  raise(): void {
    if (this.#received) process.kill(process.pid, this.#received);
  }
}
