import { CardframeError, type Clock } from '@cardframe/core';
import type { Settings } from './options.js';
import { openPort, type Port } from './port.js';
import { type Reply, ReplyParser } from './replies.js';

const PROBE_EVERY_MS = 1000;
const QUIET_MS = 50;
const MOST_WAITING_REPLIES = 8;

export interface LineListener {
  onSimLeft(): void;
  onLost(): void;
}

/**
 * Commands to a modem, one at a time and each sent once. An answer does not name its command, so after a timeout
 * nothing but `AT` is sent until the modem answers and falls quiet.
 */
export class AtLine {
  readonly #parser: ReplyParser;
  #port?: Port;
  #queue: Promise<unknown> = Promise.resolve();
  #replies: (Reply | 'overflow')[] = [];
  #wake?: () => void;
  #closed?: CardframeError;
  #closing?: Promise<void>;
  #inStep = false;
  /** An answer has once been missed, and may yet turn up. */
  #wary = false;
  /** How many `AT` have not been seen answered. Each may still bring an OK. */
  #probes = 0;
  #refusesProbe = false;

  constructor(
    private readonly settings: Settings,
    private readonly clock: Clock,
    private readonly listener: LineListener,
  ) {
    const receive = (reply: Reply | 'overflow') => {
      if (this.#replies.length < MOST_WAITING_REPLIES) this.#replies.push(reply);
      this.#wake?.();
    };
    this.#parser = new ReplyParser({
      onReply: receive,
      onOverflow: () => {
        receive('overflow');
      },
      onSimLeft: () => {
        listener.onSimLeft();
      },
    });
  }

  async open(): Promise<void> {
    const opening = openPort(this.settings, this.clock, {
      onText: (text) => {
        this.#parser.push(text);
      },
      onLost: () => {
        if (!this.#closed) this.listener.onLost();
      },
    }).then((port) => (this.#port = port));
    this.#queue = opening.catch(() => undefined);
    await opening;
  }

  /** Every command then fails with the reason. */
  close(reason: CardframeError): Promise<void> {
    this.#closed ??= reason;
    this.#wake?.();
    return (this.#closing ??= this.#queue.then(() => this.#port?.close()));
  }

  /** `check` runs just before the command is written, and throws if it must no longer be. */
  send(command: string, check?: () => void): Promise<Reply> {
    const reply = this.#queue.then(async () => {
      if (!this.#inStep) await this.#getInStep();
      check?.();
      try {
        return await this.#exchange(command);
      } catch (error) {
        this.#inStep = false;
        this.#wary = true;
        throw error;
      }
    });
    this.#queue = reply.catch(() => undefined);
    return reply;
  }

  async #exchange(command: string): Promise<Reply> {
    const deadline = this.clock.now() + this.settings.timeoutMs;
    const toSim = command.startsWith('AT+CSIM');
    const isStray = ({ csim, refusal }: Reply) => {
      if (!toSim) return csim !== undefined;
      if (csim !== undefined || refusal || this.#probes === 0) return false;
      this.#probes--;
      return true;
    };
    this.#forget();
    this.#write(command);
    let reply = await this.#expect(deadline);
    while (isStray(reply)) reply = await this.#expect(deadline);
    // Some other command's OK, perhaps: the true answer may follow.
    if (toSim && reply.csim === undefined && !reply.refusal) throw malformedError(this.settings.name);
    if (toSim && this.#wary) await this.#checkSoleAnswer(deadline);
    return reply;
  }

  /** Had we taken a late answer for ours, the true one would now come before the answer to `AT`. */
  async #checkSoleAnswer(deadline: number): Promise<void> {
    this.#write('AT');
    const next = await this.#expect(deadline);
    if (next.csim === undefined && (!next.refusal || this.#refusesProbe)) return;
    const message = `"${this.settings.name}" gave two answers to one command, so neither is used. Try again.`;
    throw new CardframeError('BAD_RESPONSE', message);
  }

  async #getInStep(): Promise<void> {
    const deadline = this.clock.now() + this.settings.timeoutMs;
    let last: Reply | 'overflow' | undefined;
    this.#forget();
    while (!last) {
      if (this.clock.now() >= deadline) throw silenceError(this.settings);
      this.#write('AT');
      this.#probes++;
      last = await this.#next(Math.min(deadline, this.clock.now() + PROBE_EVERY_MS));
    }
    for (let more; (more = await this.#next(this.clock.now() + QUIET_MS)); last = more) {
      if (this.clock.now() >= deadline + PROBE_EVERY_MS) throw silenceError(this.settings);
    }
    if (last !== 'overflow' && last.csim === undefined) this.#probes--;
    if (!this.#wary) this.#refusesProbe = last !== 'overflow' && last.refusal !== undefined;
    this.#inStep = true;
  }

  async #expect(deadline: number): Promise<Reply> {
    const { name, timeoutMs } = this.settings;
    const reply = this.clock.now() < deadline + QUIET_MS ? await this.#next(deadline) : undefined;
    if (reply === 'overflow') {
      throw new CardframeError('BAD_RESPONSE', `"${name}" gives an answer without end. Restart the modem.`);
    }
    if (reply) return reply;
    throw new CardframeError(
      'TIMEOUT',
      `"${name}" gave no answer in ${timeoutMs} ms. The command may have been carried out, and was not repeated. ` +
        "Try again, or raise the modem's timeoutMs.",
    );
  }

  async #next(deadline: number): Promise<Reply | 'overflow' | undefined> {
    if (this.#replies.length === 0 && !this.#closed) {
      let stopTimer: (() => void) | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        stopTimer = this.clock.setTimer(Math.max(0, deadline - this.clock.now()), resolve);
      });
      stopTimer?.();
    }
    if (this.#closed) throw this.#closed;
    return this.#replies.shift();
  }

  #forget(): void {
    this.#replies = [];
    this.#parser.forget();
  }

  #write(command: string): void {
    if (this.#closed) throw this.#closed;
    this.#port?.write(`${command}\r`);
  }
}

export function silenceError({ path }: Settings): CardframeError {
  const advice = "Check that it is the modem's AT port, that baudRate is right, and that no other program reads it.";
  return new CardframeError('TIMEOUT', `${path} does not answer AT commands. ${advice}`);
}

export function malformedError(reader: string): CardframeError {
  const advice = 'Check the cable and baudRate, and that no other program reads the port.';
  return new CardframeError('BAD_RESPONSE', `"${reader}" gave a malformed answer to AT+CSIM. ${advice}`);
}
