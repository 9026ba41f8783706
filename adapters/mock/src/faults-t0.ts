import {
  type Command,
  concatBytes,
  type EmulatedCard,
  encodeCommand,
  encodeResponse,
  equalBytes,
  Ins,
  parseCommand,
  parseResponse,
  type Response,
  tryParseAtr,
} from '@cardframe/core';

const READER_CLASS = 0xff;
const WRONG_LENGTH = 0x6700;
const MOST_BYTES = 256;
const MOST_ENVELOPED_BYTES = 65_544;
const NOTHING = new Uint8Array();

export function tryParseCommand(bytes: Uint8Array): Command | undefined {
  try {
    return parseCommand(bytes);
  } catch {
    return undefined;
  }
}

const announce = (sw1: number, { length }: Uint8Array) => Uint8Array.of(sw1, length < MOST_BYTES ? length : 0);

/** ISO/IEC 7816-3 clause 12.2, from the card's side, in front of a card that takes whole APDUs. */
class T0Card implements EmulatedCard {
  /** An answer that waits for GET RESPONSE, or for the command with this header and the right Le. */
  #held?: Response & { readonly header?: Uint8Array };
  #enveloped: Uint8Array = NOTHING;

  constructor(
    private readonly card: EmulatedCard,
    readonly atr: Uint8Array,
  ) {}

  reset(): void {
    this.#held = undefined;
    this.#enveloped = NOTHING;
    this.card.reset?.();
  }

  async process(bytes: Uint8Array): Promise<Uint8Array> {
    if (bytes[0] === READER_CLASS) return this.card.process(bytes);
    const [held, enveloped, header] = [this.#held, this.#enveloped, bytes.slice(0, 4)];
    this.#held = undefined;
    this.#enveloped = NOTHING;
    const command = tryParseCommand(bytes);
    if (!command || command.extended || (command.data && command.le)) return encodeResponse(WRONG_LENGTH);

    const { cla, ins, data, le } = command;
    if (held && le && (held.header ? equalBytes(held.header, header) : ins === Ins.GET_RESPONSE)) {
      return this.#deliver(held, le, header);
    }
    if (ins === Ins.ENVELOPE && cla < 0x80) return this.#envelope(enveloped, data);
    if (le) return this.#deliver(await this.#ask(bytes), le, header);
    // The header does not say whether data is expected back. A card that expects no Le has done nothing yet.
    const answer = await this.#ask(data ? encodeCommand({ ...command, le: MOST_BYTES }) : bytes);
    return this.#hold(data && answer.sw === WRONG_LENGTH ? await this.#ask(bytes) : answer);
  }

  async #ask(bytes: Uint8Array): Promise<Response> {
    return parseResponse(await this.card.process(bytes));
  }

  async #envelope(before: Uint8Array, data?: Uint8Array): Promise<Uint8Array> {
    if (!data) return before.length < 4 ? encodeResponse(WRONG_LENGTH) : this.#hold(await this.#ask(before));
    if (before.length + data.length > MOST_ENVELOPED_BYTES) return encodeResponse(WRONG_LENGTH);
    this.#enveloped = concatBytes(before, data);
    return encodeResponse(0x9000);
  }

  #hold(answer: Response): Uint8Array {
    if (answer.data.length === 0) return encodeResponse(answer.sw);
    this.#held = answer;
    return announce(0x61, answer.data);
  }

  /** T=0 carries exactly Le bytes or none. */
  #deliver({ data, sw }: Response, le: number, header: Uint8Array): Uint8Array {
    if (data.length === 0 || data.length >= le) {
      return concatBytes(data.subarray(0, le), this.#hold({ data: data.subarray(le), sw }));
    }
    this.#held = { data, sw, header };
    return announce(0x6c, data);
  }
}

/** The card under T=0, with the given ATR. One that speaks nothing else is left as it is. */
export function underT0(card: EmulatedCard, atr: Uint8Array): EmulatedCard {
  return tryParseAtr(card.atr)?.protocols.includes(1) === false ? card : new T0Card(card, atr);
}

/** The same card as a T=0 card: it answers with 61xx and 6Cxx, and its ATR keeps only the historical bytes. */
export function t0Card(card: EmulatedCard): EmulatedCard {
  const historical = tryParseAtr(card.atr)?.historicalBytes ?? NOTHING;
  return underT0(card, concatBytes([0x3b, historical.length], historical));
}
