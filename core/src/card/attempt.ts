import type { Command } from '../apdu/command.js';
import { presentsPin } from '../apdu/instructions.js';
import type { Response } from '../apdu/response.js';
import { attempt } from '../async/bounded.js';
import { CardframeError, toCardframeError } from '../errors.js';
import type { PinAnswer } from '../features/pin.js';
import type { FeatureChannel, PinReference } from '../plugin/card-plugin.js';
import type { Call } from './call.js';
import { createChannel, type Send } from './channel.js';
import type { CardContext } from './transaction.js';

export interface PinNeed {
  readonly name: string;
  readonly triesLeft?: number;
}

/** What wrong answers have taught us of each PIN, for cards that tell it no other way. */
export type KnownTries = Map<string, number | undefined>;

/** ISO/IEC 7816-4 clause 5.6 and GSM 11.11 clause 9.4: these refusals leave the card's memory as it was. */
function changedNothing({ sw }: Response): boolean {
  const sw1 = sw >> 8;
  return sw1 === 0x64 || (sw1 >= 0x67 && sw1 <= 0x6e) || sw1 === 0x94 || sw === 0x9804;
}

export function pinRequired({ name }: PinNeed, advice: string): CardframeError {
  return new CardframeError('PIN_REQUIRED', `The card needs ${name}. ${advice}`);
}

/** One run of a feature's work. It notes whether the work may be run again, and which PIN it lacked. */
export class Attempt {
  /** A write or a PIN may have reached the card. */
  committed = false;
  need?: PinNeed;
  #refusal?: CardframeError;

  constructor(
    private readonly card: CardContext,
    private readonly knownTries: KnownTries,
    private readonly answer: (PinAnswer & { readonly name?: string }) | undefined,
  ) {}

  async run<T>(work: (channel: FeatureChannel) => Promise<T>, send: Send, call: Call): Promise<T> {
    let open = true;
    const watched: Send = (command, limits) => {
      if (!open)
        throw new CardframeError('TRANSACTION_ENDED', 'This call has ended. Use a channel only inside its work.');
      return this.#watch(command, () => send(command, limits));
    };
    const channel = createChannel(watched, call, this.card);
    try {
      return await attempt(() => work({ ...channel, unlock: (reference) => this.#unlock(reference) }));
    } catch (error) {
      throw toCardframeError(error, 'PLUGIN_FAILED', 'A feature failed');
    } finally {
      open = false;
    }
  }

  async #watch(command: Command, send: () => Promise<Response>): Promise<Response> {
    if (this.committed || this.card.vocabulary.describeCommand(command).readOnly) return send();
    this.committed = true;
    const response = await send();
    if (changedNothing(response) && !presentsPin(command)) this.committed = false;
    return response;
  }

  async #unlock(reference: PinReference): Promise<void> {
    if (this.#refusal) throw this.#refusal;
    const { name, kind = 'pin' } = reference;
    const triesLeft = (await reference.triesLeft()) ?? this.knownTries.get(name);
    if (triesLeft === 0) {
      const advice = kind === 'puk' ? "Only the card's issuer can help." : 'Unblock it with the PUK.';
      throw new CardframeError('PIN_BLOCKED', `${name} is blocked. ${advice}`, { triesLeft });
    }
    const { answer } = this;
    if (!answer && kind === 'puk') throw new CardframeError('PIN_INVALID', `Give ${name} as a string.`);
    if (!answer || (answer.name ?? name) !== name) {
      this.need = { name, triesLeft };
      throw pinRequired(
        this.need,
        'Verify it with the Pin feature first: nobody is asked inside a transaction or after a write.',
      );
    }
    if (triesLeft === 1 && answer.allowLastTry !== true) {
      const message = `${name} has one try left, so it was not sent. If you are sure of it, set allowLastTry.`;
      throw new CardframeError('PIN_LAST_TRY', message, { triesLeft });
    }
    try {
      await reference.verify(answer.pin);
      this.knownTries.delete(name);
      this.card.pinVerified = true;
    } catch (error) {
      this.#refusal = toCardframeError(error, 'PLUGIN_FAILED', `Presenting ${name} failed`);
      // 0 is not kept, since the PUK may be entered elsewhere; 1 is just as careful.
      if (this.#refusal.triesLeft !== undefined) this.knownTries.set(name, Math.max(this.#refusal.triesLeft, 1));
      throw this.#refusal;
    } finally {
      this.committed = true;
    }
  }
}
