import { AssertionError } from 'node:assert';
import { type Card, type Connection, type ManagerEvents, ReaderManager, type TraceEntry } from '@cardframe/core';
import { type Fault, type FaultyReader, faultyReader } from '@cardframe/mock';
import type { CardMaker, CardPluginConformanceOptions, FeatureCall } from './options.js';
import { Witness } from './witness.js';

// A card in memory answers without letting a timer run, so only a count ends a loop that has no limit.
const MOST_COMMANDS = 20_000;

export interface Setting {
  /** Default: the plugin's own card. */
  readonly card?: CardMaker;
  /** Default: the right one. */
  readonly pin?: string;
  readonly t0?: boolean;
  /** It is injected before detection. */
  readonly fault?: Fault;
  readonly logged?: boolean;
  /** Says what is special about the run, for a failure's message. */
  readonly when?: string;
}

export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** One stay of a card in a reader, with the plugin alone. */
export class Run {
  readonly reader: FaultyReader;
  readonly problems: ManagerEvents['readerError'][] = [];
  readonly trace: TraceEntry[] = [];
  /** What the plugin itself has logged. */
  readonly lines: string[] = [];
  /** Commands on the wire, since the card was announced if it has been. */
  sent = 0;
  prompts = 0;
  beforeTransaction?: () => void;

  readonly #manager: ReaderManager;
  readonly #patienceMs: number;
  #giveUp?: (problem: string) => void;

  private constructor(
    options: CardPluginConformanceOptions,
    readonly witness: Witness,
    private readonly setting: Setting,
  ) {
    this.#patienceMs = options.patienceMs ?? 10_000;
    const reader = (this.reader = faultyReader({ card: witness, type: options.readerType, t0: setting.t0 }));
    if (setting.fault) reader.inject(setting.fault);
    const connect = async (name: string, insertion: string) => this.#watched(await reader.connect(name, insertion));
    const log = (line: string) => void this.lines.push(line);
    this.#manager = new ReaderManager({
      plugins: [{ ...reader, connect }, options.plugin()],
      pluginTimeoutMs: 2 * this.#patienceMs,
      logger: { debug: log, warn: log },
      includePersonal: true,
      onTrace: setting.logged ? (entry) => this.trace.push(entry) : undefined,
      pinPrompt: () => {
        this.prompts++;
        return setting.pin ?? options.pin;
      },
    }).on('readerError', (problem) => this.problems.push(problem));
  }

  static async with<T>(
    options: CardPluginConformanceOptions,
    setting: Setting,
    test: (run: Run) => Promise<T>,
  ): Promise<T> {
    const run = new Run(options, new Witness(await (setting.card ?? options.card)()), setting);
    try {
      return await test(run);
    } finally {
      await run.#manager.stop({ immediate: true });
    }
  }

  fail(problem: string): never {
    throw this.#failure(problem);
  }

  detect(): Promise<Card> {
    return this.#quickly('Detection', this.#manager.waitForCard());
  }

  /** Detects, and then counts commands from nought. */
  async begin(): Promise<Card> {
    const card = await this.detect();
    this.sent = 0;
    this.witness.seen = [];
    return card;
  }

  call({ features }: Card, call: FeatureCall): Promise<Outcome> {
    const outcome = (async () => ({ value: await call(features) }))().catch((error: unknown) => ({ error }));
    return this.#quickly('The call', outcome);
  }

  #failure(problem: string): AssertionError {
    return new AssertionError({ message: this.setting.when ? `${problem} (${this.setting.when})` : problem });
  }

  #quickly<T>(what: string, work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout;
    return new Promise<T>((resolve, reject) => {
      const giveUp = (this.#giveUp = (problem) => {
        reject(this.#failure(`${what} ${problem}.`));
      });
      timer = setTimeout(giveUp, this.#patienceMs, `did not end in ${this.#patienceMs} ms`);
      work.then(resolve, reject);
    }).finally(() => {
      clearTimeout(timer);
    });
  }

  #watched(connection: Connection): Connection {
    return {
      ...connection,
      begin: () => {
        this.beforeTransaction?.();
        return connection.begin();
      },
      transmit: (command) => {
        if (++this.sent <= MOST_COMMANDS) return connection.transmit(command);
        this.#giveUp?.(`sent ${MOST_COMMANDS} commands and went on. Give each loop a limit`);
        return new Promise(() => undefined);
      },
    };
  }
}
