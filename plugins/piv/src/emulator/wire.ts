import { type Command, concatBytes, encodeResponse, hasCode, Ins, parseCommand } from '@cardframe/core';
import { MOST_OBJECT_BYTES } from './state.js';
import { Refusal, refuse, Sw } from './status.js';

export type Request = Command & { readonly data: Uint8Array };

const CHAINING = 0x10;
const NOTHING = new Uint8Array();

/** ISO/IEC 7816-4 clause 5.3: joins chained commands, and gives long answers in pieces. */
export class Wire {
  #chain?: Request;
  #waiting: Uint8Array = NOTHING;

  constructor(
    private readonly t0: boolean,
    private readonly execute: (request: Request) => Uint8Array | undefined,
  ) {}

  reset(): void {
    this.#chain = undefined;
    this.#waiting = NOTHING;
  }

  process(bytes: Uint8Array): Uint8Array {
    try {
      return this.#answer(parseCommand(bytes));
    } catch (error) {
      this.reset();
      if (error instanceof Refusal) return encodeResponse(error.sw);
      if (hasCode(error, 'INVALID_ARGUMENT')) return encodeResponse(Sw.WRONG_LENGTH);
      if (hasCode(error, 'BAD_DATA')) return encodeResponse(Sw.WRONG_DATA);
      throw error;
    }
  }

  #answer(command: Command): Uint8Array {
    const { cla, ins, p1, p2, le = 256 } = command;
    if ((cla & ~CHAINING) !== 0) refuse(Sw.UNKNOWN_CLASS);
    if (this.t0 && (command.extended || (command.data && command.le))) refuse(Sw.WRONG_LENGTH);
    if (ins === Ins.GET_RESPONSE) return this.#waiting.length > 0 ? this.#piece(le) : refuse(Sw.CONDITIONS);

    // Another command in the middle of a chain ends the chain.
    const earlier = this.#chain?.ins === ins && this.#chain.p1 === p1 && this.#chain.p2 === p2 ? this.#chain.data : [];
    const request = { ...command, data: concatBytes(earlier, command.data ?? []) };
    this.reset();
    if (request.data.length > MOST_OBJECT_BYTES) refuse(Sw.NO_SPACE);
    if (cla & CHAINING) this.#chain = request;
    else this.#waiting = this.execute(request) ?? NOTHING;
    // On T=0, no data goes back in the exchange that brought some.
    return this.#piece(this.t0 ? 0 : le);
  }

  #piece(size: number): Uint8Array {
    const piece = this.#waiting.subarray(0, size);
    this.#waiting = this.#waiting.subarray(size);
    const { length } = this.#waiting;
    return encodeResponse(length === 0 ? Sw.OK : 0x6100 | (length > 0xff ? 0 : length), piece);
  }
}
