import type { ReaderStatus } from '@cardframe/pcsc-common';

export interface KnownState {
  readonly name: string;
  readonly state: number;
}

/** The PC/SC calls on one context, which has at most one card handle. */
export interface Calls {
  /** Releases the earlier context, if there is one. */
  establish(): void;
  listReaders(): string[];
  /** Gives the states as they are when one changes or the time is up. */
  getStatusChange(timeoutMs: number, known: readonly KnownState[]): { readers: ReaderStatus[]; timedOut: boolean };
  /** Gives the active protocol. */
  connect(reader: string, share: number, protocols: number): number;
  disconnect(disposition: number): void;
  beginTransaction(): void;
  endTransaction(): void;
  control(code: number, data: Uint8Array): Uint8Array;
}

/** A context that runs its calls in order, off the event loop. A failed call rejects with `pcscError`. */
export interface Context {
  call<M extends keyof Calls>(method: M, ...args: Parameters<Calls[M]>): Promise<ReturnType<Calls[M]>>;
  transmit(command: Uint8Array): Promise<Uint8Array>;
  /** Rejects the open calls, breaks off the one that blocks, and releases the context. Never rejects. */
  close(): Promise<void>;
}

/** The seam between the adapter's logic and the operating system. */
export interface System {
  /** A value of `process.platform`. */
  readonly platform: string;
  /** Throws `DRIVER_MISSING` or `LIBRARY_MISSING`. */
  open(): Context;
}
