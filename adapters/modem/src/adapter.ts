import { type DiscoveryHost, type DiscoveryPlugin, hasCode, toCardframeError } from '@cardframe/core';
import { AtLine, silenceError } from './at-line.js';
import { configure } from './commands.js';
import { type ModemOptions, type Settings, settingsOf } from './options.js';
import { removedFrom, Slot } from './slot.js';

// Within the 5 s that a manager gives a plugin to start. A slower modem is announced when it answers.
const START_MS = 4000;

interface Attachment {
  readonly line: AtLine;
  readonly slot: Slot;
  /** It is a reader only once it has answered. */
  answered: boolean;
}

/** Follows the port and its SIM, from a start to a stop. */
class Watch {
  #attachment?: Attachment;
  #closing?: Promise<void>;
  #stopTimer?: () => void;
  #stopped = false;
  #wasAttached = false;
  #lastComplaint?: string;

  constructor(
    private readonly settings: Settings,
    private readonly host: DiscoveryHost,
  ) {}

  get slot(): Slot | undefined {
    return this.#attachment?.slot;
  }

  async start(): Promise<void> {
    await new Promise<void>((resolve) => {
      const stopTimer = this.host.services.clock.setTimer(START_MS, () => {
        this.#complain(silenceError(this.settings));
        resolve();
      });
      void this.#poll().then(stopTimer).then(resolve);
    });
    this.#report();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#stopTimer?.();
    this.#detach();
    await this.#closing;
  }

  async #poll(): Promise<void> {
    try {
      await this.#closing;
      if (this.#stopped) return;
      await (this.#attachment ? this.#attachment.slot.poll() : this.#attach());
      this.#lastComplaint = undefined;
    } catch (error) {
      this.#complain(error);
    }
    if (!this.#stopped)
      this.#stopTimer = this.host.services.clock.setTimer(this.settings.pollMs, () => void this.#poll());
  }

  async #attach(): Promise<void> {
    const line = new AtLine(this.settings, this.host.services.clock, {
      onSimLeft: () => {
        slot.empty();
      },
      onLost: () => {
        this.#detach();
      },
    });
    const slot = new Slot(line, this.settings, () => {
      if (attachment.answered) this.#report();
    });
    const attachment: Attachment = (this.#attachment = { line, slot, answered: false });
    try {
      await line.open();
      await configure(line);
      await slot.poll();
    } catch (error) {
      this.#detach();
      throw error;
    }
    attachment.answered = this.#wasAttached = true;
    this.#report();
  }

  #detach(): void {
    const attachment = this.#attachment;
    if (!attachment) return;
    this.#attachment = undefined;
    this.#closing = attachment.line.close(removedFrom(this.settings.name));
    attachment.slot.empty();
    this.#report();
  }

  #report(): void {
    if (this.#stopped) return;
    const { answered, slot } = this.#attachment ?? {};
    this.host.report(answered ? [{ name: this.settings.name, type: 'contact', card: slot?.presence }] : []);
  }

  /** Tells of each trouble once. An unplugged modem is none: its reader has been seen to go. */
  #complain(cause: unknown): void {
    if (this.#stopped || hasCode(cause, 'CARD_REMOVED') || (this.#wasAttached && hasCode(cause, 'NO_READER'))) return;
    const { name } = this.settings;
    const error = toCardframeError(cause, 'READER_FAILED', `"${name}" failed`);
    if (error.message !== this.#lastComplaint) this.host.reportError(error, name);
    this.#lastComplaint = error.message;
  }
}

/** A reader for the SIM inside a cellular modem, reached with AT+CSIM on a serial port. */
export function modem(options?: ModemOptions): DiscoveryPlugin {
  const settings = settingsOf(options);
  let watch: Watch | undefined;
  return {
    kind: 'discovery',
    name: 'modem',
    apiVersion: 1,
    async start(host) {
      const previous = watch;
      const next = (watch = new Watch(settings, host));
      await previous?.stop();
      await next.start();
    },
    stop: async () => watch?.stop(),
    connect: (reader, insertion) =>
      Promise.resolve().then(() => {
        if (reader !== settings.name || !watch?.slot) throw removedFrom(reader);
        return watch.slot.connect(insertion);
      }),
  };
}
