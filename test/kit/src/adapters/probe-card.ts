import { concatBytes, type EmulatedCard, encodeResponse, fromHex, parseCommand, toHex } from '@cardframe/core';

export const ProbeIns = { ECHO: 0x10, SERIAL: 0x12, LONG: 0x14, STALL: 0x16, VERIFY: 0x20, GET_RESPONSE: 0xc0 };

export const LONG_ANSWER = Uint8Array.from({ length: 700 }, (_, index) => index % 251);

// The second announces extended length in its historical bytes.
const ATRS = { 'T=0': '3B 02 14 50', 'T=1': '3B 85 01 80 73 00 00 40 37' };

/** The card of the adapter suite. It notes all that reaches it. */
export class ProbeCard implements EmulatedCard {
  readonly atr: Uint8Array;
  /** As hex, without those of any other class, which a reader or modem may send of its own accord. */
  readonly commands: string[] = [];
  verified = false;
  /** Set while a STALL waits. Calling it lets the card answer. */
  resume?: () => void;
  #pending: Uint8Array = new Uint8Array();

  constructor(
    readonly serial = 1,
    private readonly protocol: keyof typeof ATRS = 'T=0',
  ) {
    this.atr = fromHex(ATRS[protocol]);
  }

  reset(): void {
    this.verified = false;
  }

  async process(bytes: Uint8Array): Promise<Uint8Array> {
    const { cla, ins, data = new Uint8Array() } = parseCommand(bytes);
    if (ins === ProbeIns.GET_RESPONSE) return this.#nextPiece();
    if (cla !== 0x80) return fromHex('6E00');
    this.commands.push(toHex(bytes));
    if (ins === ProbeIns.SERIAL) return Uint8Array.of(0x62, this.serial);
    if (ins === ProbeIns.ECHO) return this.#answer(data);
    if (ins === ProbeIns.LONG) return this.#answer(LONG_ANSWER);
    if (ins === ProbeIns.STALL) await new Promise<void>((resolve) => (this.resume = resolve));
    if (ins === ProbeIns.VERIFY) this.verified = true;
    return fromHex('9000');
  }

  #answer(data: Uint8Array): Uint8Array {
    if (this.protocol === 'T=1') return encodeResponse(0x9000, data);
    this.#pending = data;
    return this.#status();
  }

  #nextPiece(): Uint8Array {
    const piece = this.#pending.subarray(0, 256);
    this.#pending = this.#pending.subarray(piece.length);
    return concatBytes(piece, this.#status());
  }

  #status(): Uint8Array {
    const { length } = this.#pending;
    return length === 0 ? fromHex('9000') : Uint8Array.of(0x61, length < 256 ? length : 0);
  }
}
