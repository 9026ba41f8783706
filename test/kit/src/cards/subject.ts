import type { Card } from '@cardframe/core';
import type { Fault } from '@cardframe/mock';
import { spread } from './mishaps.js';
import type { CardPluginConformanceOptions, FeatureCall } from './options.js';
import { type Outcome, Run, type Setting } from './run.js';
import { checkResult, copyOf, valueOf, writesOf } from './verdicts.js';

/** What a call does when nothing goes wrong. */
export interface Baseline {
  readonly value: unknown;
  readonly commands: number;
  readonly writes: readonly string[];
  readonly asksForPin: boolean;
}

/** One of the calls under test. */
export class Subject {
  #baseline?: Promise<Baseline>;

  constructor(
    readonly options: CardPluginConformanceOptions,
    readonly name: string,
    readonly call: FeatureCall,
  ) {}

  baseline(): Promise<Baseline> {
    return (this.#baseline ??= this.try({ when: `${this.name}, with no fault` }, (run, outcome) => ({
      value: copyOf(valueOf(run, outcome)),
      commands: run.sent,
      writes: writesOf(run),
      asksForPin: run.prompts > 0,
    })));
  }

  /** Makes the call on a new card, after `prepare`. */
  try<T>(
    setting: Setting,
    judge: (run: Run, outcome: Outcome, card: Card) => T | Promise<T>,
    prepare?: (run: Run) => void,
  ): Promise<T> {
    return Run.with(this.options, setting, async (run) => {
      const card = await run.begin();
      prepare?.(run);
      return judge(run, await run.call(card, this.call), card);
    });
  }

  async works(setting: Setting, prepare?: (run: Run) => void): Promise<void> {
    const { value } = await this.baseline();
    const judge = (run: Run, outcome: Outcome) => {
      checkResult(run, outcome, value);
    };
    await this.try(setting, judge, prepare);
  }

  async atEachCommand(
    faults: readonly ((at: number) => Fault)[],
    judge: (run: Run, outcome: Outcome, baseline: Baseline) => void,
  ): Promise<void> {
    const baseline = await this.baseline();
    for (const [fault, when] of spread(faults, baseline.commands, this.options.faultPoints)) {
      await Run.with(this.options, { when }, async (run) => {
        const card = await run.begin();
        run.reader.inject(fault);
        judge(run, await run.call(card, this.call), baseline);
      });
    }
  }
}
