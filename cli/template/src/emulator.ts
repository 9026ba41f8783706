import {
  CardframeError,
  type Command,
  type Emulator,
  encodeResponse,
  fromHex,
  parseCommand,
  type StorableCard,
  toHex,
} from 'cardframe/core';

/** What the card remembers without power. It is the `card` of a card file. */
export type MySampleState = {
  /** Four bytes in hex. */
  serial: string;
  points: number;
  pin: string;
  triesLeft: number;
};

// The emulator shares no code with the plugin, so that a mistake in one is not repeated in the other.
const AID = 'F0000000000000';
const MOST_TRIES = 3;
const DEFAULTS: MySampleState = { serial: '0A0B0C0D', points: 100, pin: '1234', triesLeft: MOST_TRIES };

class PointsApplet implements StorableCard {
  readonly emulator = 'my-sample';
  readonly atr = fromHex('3B 80 01 81');
  revision = 0;
  #selected = false;
  #verified = false;

  constructor(private state: MySampleState) {}

  save(): MySampleState {
    return { ...this.state };
  }

  reset(): void {
    this.#selected = this.#verified = false;
  }

  process(bytes: Uint8Array): Uint8Array {
    let command: Command;
    try {
      command = parseCommand(bytes);
    } catch {
      return encodeResponse(0x6700);
    }
    const { cla, ins, p1, data = new Uint8Array() } = command;
    if (cla !== 0x00 && cla !== 0x80) return encodeResponse(0x6e00);
    if (cla === 0x00 && ins === 0xa4) {
      if (p1 !== 0x04 || toHex(data) !== AID) return encodeResponse(0x6a82);
      this.#selected = true;
      return encodeResponse(0x9000, fromHex(this.state.serial));
    }
    if (this.#selected && cla === 0x00 && ins === 0x20) return encodeResponse(this.#verify(data));
    if (this.#selected && cla === 0x80 && ins === 0x50) return this.#balance();
    if (this.#selected && cla === 0x80 && ins === 0x54) return this.#spend(data);
    return encodeResponse(0x6d00);
  }

  #verify(pin: Uint8Array): number {
    if (pin.length === 0) return 0x63c0 | this.state.triesLeft;
    if (this.state.triesLeft === 0) return 0x6983;
    this.#verified = new TextDecoder().decode(pin) === this.state.pin;
    this.#write({ triesLeft: this.#verified ? MOST_TRIES : this.state.triesLeft - 1 });
    return this.#verified ? 0x9000 : 0x63c0 | this.state.triesLeft;
  }

  #balance(): Uint8Array {
    return encodeResponse(0x9000, [this.state.points >> 8, this.state.points & 0xff]);
  }

  #spend(data: Uint8Array): Uint8Array {
    if (!this.#verified) return encodeResponse(0x6982);
    if (data.length !== 2) return encodeResponse(0x6700);
    const points = this.state.points - (data[0] * 256 + data[1]);
    if (points < 0) return encodeResponse(0x6985);
    this.#write({ points });
    return this.#balance();
  }

  /** A new revision tells the rack to save the card file, and the conformance suite that this was a write. */
  #write(change: Partial<MySampleState>): void {
    this.state = { ...this.state, ...change };
    this.revision++;
  }
}

const isText = (value: unknown, pattern: RegExp) => typeof value === 'string' && pattern.test(value);
const isUpTo = (value: number, most: number) => Number.isInteger(value) && value >= 0 && value <= most;

function build(given: Partial<MySampleState>, code: CardframeError['code']): StorableCard {
  const state = { ...DEFAULTS, ...given };
  const unknown = Object.keys(state).find((key) => !Object.hasOwn(DEFAULTS, key));
  if (unknown) throw new CardframeError(code, `${unknown}: no such field.`);
  if (!isText(state.serial, /^[0-9a-f]{8}$/i)) throw new CardframeError(code, 'serial: expected 8 hex digits.');
  if (!isUpTo(state.points, 0xffff)) throw new CardframeError(code, 'points: expected a number from 0 to 65535.');
  if (!isText(state.pin, /^\d{4,8}$/)) throw new CardframeError(code, 'pin: expected 4 to 8 digits, in quotes.');
  if (!isUpTo(state.triesLeft, MOST_TRIES)) throw new CardframeError(code, 'triesLeft: expected a number from 0 to 3.');
  return new PointsApplet(state);
}

/** A card for a test. */
export function mySampleCard(options: Partial<MySampleState> = {}): StorableCard {
  return build(options, 'INVALID_ARGUMENT');
}

/** Loads the card files whose `emulator` is this name. */
export const mySampleEmulator: Emulator = {
  name: 'my-sample',
  load: (state) => build(state as Partial<MySampleState>, 'CARD_FILE_INVALID'),
};
