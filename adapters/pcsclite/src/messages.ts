import type { ReaderStatus } from '@cardframe/pcsc-common';

/** What the host process does on request. */
export interface HostCalls {
  /** Resolves when a reader has come or gone, and rejects when the service is lost. */
  monitor(): Promise<void>;
  /** Gives the active protocol. */
  connect(reader: string, share: number, protocols: number): Promise<number>;
  transmit(reader: string, protocol: number, command: Uint8Array): Promise<Uint8Array>;
  control(reader: string, code: number, data: Uint8Array): Promise<Uint8Array>;
  disconnect(reader: string, disposition: number): Promise<unknown>;
}

export interface Request {
  readonly id: number;
  readonly method: keyof HostCalls;
  readonly args: unknown[];
}

export interface Failure {
  /** `load`: the addon is unusable. `start`: the service was not reached, and the host can try again. */
  readonly stage: 'load' | 'start' | 'call';
  readonly message: string;
}

export type HostMessage =
  | { readonly readers: readonly ReaderStatus[] }
  | { readonly misnamed: string }
  | { readonly id: number; readonly value?: unknown; readonly failure?: Failure };
