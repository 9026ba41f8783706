import {
  CardframeError,
  type CardPresence,
  type Connection,
  type EmulatedCard,
  type Protocol,
  type ReaderType,
  tryParseAtr,
} from '@cardframe/core';
import { Replay } from './replay/replay.js';

export function removedFrom(reader: string): CardframeError {
  return new CardframeError('CARD_REMOVED', `The card has left "${reader}". Insert it again.`);
}

/** An emulated card for as long as it sits in a mock reader. It behaves towards connections as PC/SC does. */
export class Seat {
  readonly presence: CardPresence;
  readonly readerType?: ReaderType;
  readonly #card: EmulatedCard;
  readonly #protocol: Protocol;
  readonly #check: () => void | Promise<void>;
  #resets = 0;
  #holder?: object;

  /** `check` throws once the card has left. */
  constructor(card: EmulatedCard, check: () => void | Promise<void>) {
    this.#card = card;
    this.#check = check;
    this.presence = { insertion: crypto.randomUUID(), atr: Uint8Array.from(card.atr) };
    const protocols = tryParseAtr(card.atr)?.protocols ?? [1];
    const recorded = card instanceof Replay ? card : undefined;
    this.#protocol = recorded?.protocol ?? (protocols.includes(1) ? 'T=1' : 'T=0');
    this.readerType = recorded?.readerType;
    card.reset?.();
  }

  reset(): void {
    this.#resets++;
    this.#card.reset?.();
  }

  connect(isHeldElsewhere: () => boolean = () => false): Connection {
    let resets = this.#resets;
    const release = () => {
      if (this.#holder === connection) this.#holder = undefined;
    };
    const connection: Connection = {
      begin: async () => {
        await this.#check();
        if (this.#holder || isHeldElsewhere()) throw new CardframeError('CARD_BUSY', 'The card is in use.');
        if (this.presence.atr.length === 0) {
          throw new CardframeError('CARD_MUTE', 'The card does not answer to reset. Check which way round it is.');
        }
        this.#holder = connection;
        const change = resets === this.#resets ? undefined : 'reset';
        resets = this.#resets;
        return { protocol: this.#protocol, atr: this.presence.atr, change };
      },
      transmit: async (command) => {
        await this.#check();
        if (resets !== this.#resets) {
          throw new CardframeError('CARD_RESET', 'The card was reset in the middle of a transaction. Start again.');
        }
        return this.#card.process(command);
      },
      end: async () => {
        release();
        await this.#check();
      },
      close: (disposition) => {
        release();
        if (disposition === 'reset') this.reset();
        return Promise.resolve();
      },
    };
    return connection;
  }
}
