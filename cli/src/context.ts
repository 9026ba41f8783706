import {
  bundledEmulators,
  createManager,
  type DriverName,
  type Emulator,
  loadPlugins,
  type LongCallOptions,
  type ManagerEvents,
  type ManagerOptions,
  type ReaderManager,
} from '@cardframe/sdk';
import { formatJson, printNotice } from './output.js';
import { createPinPrompt } from './pin-prompt.js';
import { ProgressBar } from './progress.js';

export interface GlobalOptions {
  readonly mock?: string;
  readonly driver?: DriverName;
  readonly reader?: string;
  readonly plugin?: readonly string[];
  readonly json?: boolean;
  readonly verbose?: boolean;
  readonly record?: string;
  readonly pcap?: string;
  readonly includePersonal?: boolean;
  readonly wait?: boolean;
  readonly allowLastTry?: boolean;
}

const MOST_PROBLEMS = 100;

/** What one run of a command works with. */
export class Context {
  readonly progress: ProgressBar;
  /** The `readerError`s that the user has not been told of. */
  readonly problems: ManagerEvents['readerError'][] = [];
  #manager?: ReaderManager;

  constructor(
    readonly options: GlobalOptions,
    /** Aborts on Ctrl-C. */
    readonly signal: AbortSignal,
  ) {
    this.progress = new ProgressBar(!options.verbose);
  }

  /** Lets Ctrl-C end a long call, and shows its progress. */
  get longCall(): LongCallOptions {
    return { signal: this.signal, onProgress: this.progress.update };
  }

  async emulators(): Promise<Emulator[]> {
    const { emulators } = await loadPlugins(this.options.plugin ?? [], { project: process.cwd() });
    return [...emulators, ...bundledEmulators];
  }

  /** The manager is not started, and is stopped when the command ends. */
  createManager(overrides: ManagerOptions = {}): ReaderManager {
    const { mock, driver, reader, verbose, record, pcap, includePersonal, allowLastTry = false } = this.options;
    const manager = createManager({
      ...{ mock, driver, verbose, record, pcap, includePersonal },
      plugins: this.options.plugin,
      project: process.cwd(),
      readers: reader,
      logger: { debug: printNotice, warn: printNotice },
      pinPrompt: createPinPrompt(allowLastTry, () => {
        this.progress.clear();
      }),
      ...overrides,
    });
    this.#manager = manager;
    return manager.on('readerError', (problem) => {
      if (this.problems.push(problem) > MOST_PROBLEMS) this.problems.shift();
    });
  }

  async startManager(overrides?: ManagerOptions): Promise<ReaderManager> {
    const manager = this.createManager(overrides);
    await manager.start();
    return manager;
  }

  /** Prints the result: the value for programs, or whatever `forPeople` prints. */
  print(value: unknown, forPeople: () => void): void {
    this.progress.clear();
    if (this.options.json) process.stdout.write(formatJson(value, 2));
    else forPeople();
  }

  /** Under `--json`, standard error is kept for the one error object. */
  notify(text: string): void {
    this.progress.clear();
    if (!this.options.json) printNotice(text);
  }

  /** Tells of the problems so far, but for one that is about to be the command's error. */
  tellProblems(except?: unknown): void {
    for (const { error } of this.problems.splice(0)) if (error !== except) this.notify(`warning: ${error.message}`);
  }

  async close(): Promise<void> {
    this.progress.clear();
    await this.#manager?.stop({ immediate: true });
  }
}
