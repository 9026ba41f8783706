import {
  CardframeError,
  type EmulatedCard,
  fromHex,
  printable,
  type Protocol,
  type ReaderType,
  toHex,
} from '@cardframe/core';
import { hiddenDifference, matches, showCommand } from './masked-bytes.js';
import type { Exchange, Recording, Trace } from './trace-format.js';

/** A card of a trace. It answers the recorded commands in their order, and throws at any other. */
export interface RecordedCard extends EmulatedCard {
  /** The name of the reader that it was in. */
  readonly reader: string;
  readonly protocol: Protocol;
  readonly readerType: ReaderType;
  /** How many of the recorded commands are yet to come. */
  readonly remaining: number;
}

export class Replay implements RecordedCard {
  readonly reader: string;
  readonly protocol: Protocol;
  readonly readerType: ReaderType;
  readonly atr: Uint8Array;
  /** Whether a run has come to the end. Unlike `remaining`, this outlasts a reset. */
  finished: boolean;

  readonly #trace: Trace;
  readonly #recording: Recording;
  readonly #repeats: boolean;
  /** Where the run may be, the likeliest first. There are several around a recheck and after a reset. */
  #places = [0];
  /** The first fault explains all that follow, so it is the one that they get. */
  #fault?: CardframeError;

  /** With `repeats`, a run may follow the last without a reset between them. */
  constructor(trace: Trace, recording: Recording, repeats = false) {
    this.#trace = trace;
    this.#recording = recording;
    this.#repeats = repeats;
    this.reader = recording.reader;
    this.protocol = recording.protocol;
    this.readerType = recording.readerType;
    this.atr = recording.atr;
    this.finished = this.remaining === 0;
  }

  get remaining(): number {
    return this.#recording.exchanges.length - this.#afterRecheck(this.#places[0] ?? 0);
  }

  /** Whether the run has come to where the card was pulled out. */
  get pulled(): boolean {
    const answer = this.#recording.exchanges.at(-1)?.answer;
    return !!answer && 'error' in answer && answer.error === 'CARD_REMOVED' && this.#places[0] === this.#end;
  }

  get #end(): number {
    return this.#recording.exchanges.length;
  }

  /** A reset may start a new run, or be a part of the recorded one. */
  reset(): void {
    this.#places = this.#fault || this.remaining === 0 ? [0] : [...new Set([...this.#places, 0])];
    this.#fault = undefined;
  }

  process(command: Uint8Array): Uint8Array {
    if (this.#fault) throw this.#fault;
    const { exchanges } = this.#recording;
    const places = new Set(this.#places.flatMap((place) => [place, this.#afterRecheck(place)]));
    if (this.#repeats && places.has(this.#end)) places.add(0);
    const fitting = [...places].filter((place) => exchanges[place] && matches(exchanges[place].command, command));
    const exchange = exchanges[fitting[0] ?? this.#end];
    if (!exchange) throw (this.#fault = this.#departure(command));
    this.#places = fitting.map((place) => place + 1);
    this.finished ||= this.remaining === 0;
    return this.#answer(exchange);
  }

  /** Whether the manager checks that the card is still the same depends on timing and on other programs. */
  #afterRecheck(place: number): number {
    let next = place;
    while (this.#recording.exchanges[next]?.recheck) next++;
    return next;
  }

  #answer({ line, name, answer }: Exchange): Uint8Array {
    const what = `the answer to ${name || 'this command'}`;
    if (!answer) {
      throw (this.#fault = this.#error('TRACE_MISMATCH', line, `the trace ends before ${what}.${this.#whyEnded()}`));
    }
    if ('error' in answer) throw this.#error(answer.error, answer.line, `the recorded run got ${answer.meaning}`);
    const { head, tail } = answer.bytes;
    if (tail === undefined && !head.includes('*')) return fromHex(head);
    const problem =
      tail === undefined
        ? `${what} is masked as personal data. Record it again with --include-personal (includePersonal in code).`
        : `${what} is a secret, which no trace holds, even with --include-personal. Use a card file for this.`;
    throw (this.#fault = this.#error('TRACE_MASKED', answer.line, problem));
  }

  #departure(command: Uint8Array): CardframeError {
    const { exchanges, line } = this.#recording;
    const [place = 0] = this.#places;
    const expected = exchanges[exchanges[place - 1]?.recheck ? place : this.#afterRecheck(place)];
    const actual = showCommand({ head: toHex(command) });
    if (!expected) {
      const problem = `the run departs from the trace: expected no more commands, but got ${actual}.`;
      return this.#error('TRACE_MISMATCH', exchanges.at(-1)?.answer?.line ?? line, problem + this.#whyEnded());
    }
    const wanted = showCommand(expected.command) + (expected.name && ` (${expected.name})`);
    const got = actual + hiddenDifference(expected.command, command);
    const problem = `the run departs from the trace: expected ${wanted}, but got ${got}.`;
    return this.#error('TRACE_MISMATCH', expected.line, `${problem} Repeat the recorded run, or record this one.`);
  }

  #whyEnded(): string {
    const { cutAt } = this.#trace;
    return cutAt ? ` The file is damaged or cut short on line ${cutAt}. Record it again.` : ' Record the whole run.';
  }

  #error(code: CardframeError['code'], line: number, problem: string): CardframeError {
    return new CardframeError(code, `${this.#trace.path}: line ${line}: ${printable(problem)}`);
  }
}
