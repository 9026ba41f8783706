import type { CardframeError, Connection, Protocol } from '@cardframe/core';
import { Protocols } from './constants.js';
import type { Insertion, ReaderStatus } from './tracker.js';

/** One way of calling PC/SC, from an adapter's start to its stop. */
export interface Driver {
  /** A value of `process.platform`. */
  readonly platform: string;
  /** Reports all readers at once and on every change. Rejects when the service is lost, and is then called again. */
  monitor(
    report: (readers: readonly ReaderStatus[]) => void,
    onUnusable: (reader: string, error: CardframeError) => void,
  ): Promise<never>;
  connect(insertion: Insertion): Connection;
  control(reader: string, code: number, data: Uint8Array): Promise<Uint8Array>;
  /** Ends every thread and process, which makes `monitor` reject. */
  stop(): Promise<void>;
}

export function protocolName(active: number): Protocol {
  return active === Protocols.T0 ? 'T=0' : 'T=1';
}
