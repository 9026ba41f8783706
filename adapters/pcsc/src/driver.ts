import type { Connection } from '@cardframe/core';
import {
  adapterStopped,
  Disposition,
  type Driver,
  hasResult,
  type Insertion,
  Protocols,
  type ReaderStatus,
  Share,
} from '@cardframe/pcsc-common';
import { CardConnection } from './connection.js';
import type { Context, System } from './context.js';
import { Monitor } from './monitor.js';

/** One context watches all readers, and each card in use has another. */
export class ContextDriver implements Driver {
  readonly platform: string;

  readonly #system: System;
  readonly #exclusive: boolean;
  readonly #stopper = new AbortController();
  readonly #contexts = new Set<Context>();
  readonly #connections = new Map<string, CardConnection>();
  #watching?: Context;

  constructor(system: System, exclusive: boolean) {
    this.platform = system.platform;
    this.#system = system;
    this.#exclusive = exclusive;
  }

  async monitor(report: (readers: readonly ReaderStatus[]) => void): Promise<never> {
    const context = (this.#watching ??= this.#open());
    try {
      return await new Monitor(context, this.platform, this.#stopper.signal).run(report);
    } catch (error) {
      // The thread serves for the next try, unless it was the thread that failed.
      if (!hasResult(error)) {
        this.#watching = undefined;
        await context.close();
      }
      throw error;
    }
  }

  connect(insertion: Insertion): Connection {
    const { reader } = insertion;
    const context = this.#open(() => {
      if (this.#connections.get(reader) === connection) this.#connections.delete(reader);
    });
    const connection = new CardConnection(context, insertion, { platform: this.platform, exclusive: this.#exclusive });
    this.#connections.set(reader, connection);
    return connection;
  }

  async control(reader: string, code: number, data: Uint8Array): Promise<Uint8Array> {
    // A direct connection would be refused, or made to wait, because of our own.
    const answer = await this.#connections.get(reader)?.control(code, data);
    if (answer) return answer;
    const context = this.#open();
    try {
      await context.call('establish');
      await context.call('connect', reader, Share.DIRECT, Protocols.NONE);
      return await context
        .call('control', code, data)
        .finally(() => context.call('disconnect', Disposition.leave).catch(() => undefined));
    } finally {
      await context.close();
    }
  }

  async stop(): Promise<void> {
    this.#stopper.abort();
    await Promise.all([...this.#contexts].map((context) => context.close()));
  }

  #open(onClosed?: () => void): Context {
    if (this.#stopper.signal.aborted) throw adapterStopped();
    const context = this.#system.open();
    this.#contexts.add(context);
    return {
      call: context.call.bind(context),
      transmit: context.transmit.bind(context),
      close: async () => {
        await context.close();
        this.#contexts.delete(context);
        onClosed?.();
      },
    };
  }
}
