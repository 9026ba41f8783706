import { attempt, bounded, deferred } from '../async/bounded.js';
import type { Queue } from '../async/queue.js';
import { CardframeError, hasCode, toCardframeError } from '../errors.js';
import type { PinAnswer } from '../features/pin.js';
import type { FeatureChannel, RunOptions, Session } from '../plugin/card-plugin.js';
import { Attempt, type KnownTries, type PinNeed, pinRequired } from './attempt.js';
import { type Call, withCall } from './call.js';
import type { Send } from './channel.js';
import type { Link } from './link.js';

type Work<T> = (channel: FeatureChannel) => Promise<T>;

const MOST_TURNS_BEHIND_OTHERS = 8;

function givenAnswer({ pin, allowLastTry }: RunOptions): PinAnswer | undefined {
  return pin === undefined ? undefined : checkAnswer({ pin, allowLastTry });
}

function checkAnswer(answer: PinAnswer): PinAnswer {
  if (typeof answer.pin === 'string') return answer;
  throw new CardframeError('PIN_INVALID', 'Give the PIN as a string, so that leading zeros are kept.');
}

/** Runs each feature call in a transaction of its own, and asks for a PIN between two transactions. */
export class CardSession implements Session {
  readonly #link: Link;
  readonly #knownTries: KnownTries = new Map();
  /** The outcome of the call that is asking. Others wait for it, so that one typing error costs one try. */
  #asking?: Promise<unknown>;

  constructor(link: Link) {
    this.#link = link;
  }

  run<T>(work: Work<T>, options: RunOptions = {}): Promise<T> {
    const link = this.#link;
    return withCall(link.settings.services.clock, options, link.call, async (call) => {
      const given = givenAnswer(options);
      for (let turn = 0; turn < MOST_TURNS_BEHIND_OTHERS; turn++) {
        const outcome = await this.#try(work, call, given);
        if ('value' in outcome) return outcome.value;
        if (!this.#asking) return this.#askAndRun(work, call, outcome.need, options);
        const failure = await bounded(this.#asking, call.cancellations);
        if (hasCode(failure, 'PIN_WRONG', 'PIN_BLOCKED', 'PIN_LAST_TRY', 'PIN_INVALID', 'PIN_REQUIRED')) throw failure;
      }
      throw new CardframeError('PIN_REQUIRED', 'Other calls keep asking for a PIN. Make this call on its own.');
    });
  }

  /** The session for features that are used inside a transaction which the application holds. */
  within(send: Send, queue: Queue, outer: Call): Session {
    const link = this.#link;
    return {
      run: (work, options = {}) =>
        withCall(link.settings.services.clock, options, outer, (call) => {
          const run = new Attempt(link, this.#knownTries, givenAnswer(options));
          return queue.run(() => bounded(run.run(work, send, call), call.cancellations), call.cancellations);
        }),
    };
  }

  async #try<T>(work: Work<T>, call: Call, answer?: PinAnswer): Promise<{ value: T } | { need: PinNeed }> {
    for (let resets = 0; ; resets++) {
      const run = new Attempt(this.#link, this.#knownTries, answer);
      try {
        const options = { checkIdentity: answer !== undefined };
        return { value: await this.#link.transaction(({ send }) => run.run(work, send, call), call, options) };
      } catch (error) {
        if (run.committed) throw error;
        if (run.need && hasCode(error, 'PIN_REQUIRED')) return { need: run.need };
        if (!hasCode(error, 'CARD_RESET') || resets > 0) throw error;
      }
    }
  }

  async #askAndRun<T>(work: Work<T>, call: Call, need: PinNeed, options: RunOptions): Promise<T> {
    const asking = deferred<unknown>();
    this.#asking = asking.promise;
    try {
      const answer = { allowLastTry: options.allowLastTry, ...(await this.#ask(need, call)), name: need.name };
      const outcome = await this.#try(work, call, answer);
      if ('need' in outcome) throw pinRequired(outcome.need, 'A call asks for one PIN only; verify this one first.');
      return outcome.value;
    } catch (error) {
      asking.resolve(error);
      throw error;
    } finally {
      this.#asking = undefined;
      asking.resolve(undefined);
    }
  }

  async #ask(need: PinNeed, call: Call): Promise<PinAnswer> {
    const { reader, settings } = this.#link;
    const controller = new AbortController();
    const prompt = attempt(() => settings.services.pinPrompt({ ...need, reader, signal: controller.signal }));
    const answer = await bounded(prompt, call.cancellations).catch((error: unknown) => {
      controller.abort(error);
      throw toCardframeError(error, 'PIN_REQUIRED', `Asking for ${need.name} failed`);
    });
    if (!answer) throw pinRequired(need, "Give it through the manager's pinPrompt option, or the Pin feature.");
    return checkAnswer(typeof answer === 'string' ? { pin: answer } : answer);
  }
}
