import { type EmulatedCard, encodeResponse, Ins, logicalChannelOf, type StorableCard, toHex } from '@cardframe/core';

/** A command that reached the card. It holds no data, which may be secret. */
export interface Seen {
  /** CLA, INS, P1 and P2 in hex. */
  readonly header: string;
  readonly presentsPin: boolean;
  /** It is a write by its instruction, or it changed the card. */
  readonly writes: boolean;
  readonly accepted: boolean;
}

// ISO/IEC 7816-4, -8 and -9, by the even INS.
const PIN_INSTRUCTIONS = [0x20, 0x24, 0x26, 0x28, 0x2c];
const WRITE_INSTRUCTIONS = [0x04, 0x0c, 0x0e, 0x44, 0x46, 0xd0, 0xd2, 0xd6, 0xda, 0xdc, 0xe0, 0xe2, 0xe4, 0xe6, 0xe8];
const [GSM_CLASS, READER_CLASS] = [0xa0, 0xff];
const ACCEPTING_SW1 = [0x90, 0x91, 0x92, 0x9f, 0x61];

/** Stands in front of a card and notes what reaches it, without asking the plugin what its commands do. */
export class Witness implements EmulatedCard {
  readonly atr: Uint8Array;
  seen: Seen[] = [];
  #hasApplications = false;
  #elsewhere = false;

  constructor(private readonly card: EmulatedCard & Partial<StorableCard>) {
    this.atr = card.atr;
  }

  reset(): void {
    this.#elsewhere = false;
    this.card.reset?.();
  }

  /** Another program has left an application of its own selected, which knows none of the plugin's commands. */
  selectElsewhere(): void {
    this.card.reset?.();
    this.#elsewhere = this.#hasApplications;
  }

  async process(command: Uint8Array): Promise<Uint8Array> {
    const [cla = 0, ins = 0] = command;
    const onBasicChannel = cla !== READER_CLASS && logicalChannelOf(cla) === 0 && ins !== Ins.MANAGE_CHANNEL;
    if (this.#elsewhere && onBasicChannel && ins !== Ins.SELECT) return encodeResponse(0x6d00);

    const { revision } = this.card;
    const answer = await this.card.process(command);
    const accepted = ACCEPTING_SW1.includes(answer.at(-2) ?? 0);
    if (onBasicChannel && ins === Ins.SELECT && accepted) [this.#hasApplications, this.#elsewhere] = [true, false];

    const presentsPin = cla !== READER_CLASS && PIN_INSTRUCTIONS.includes(ins & 0xfe) && command.length > 5;
    const standard = cla < 0x80 || cla === GSM_CLASS || cla === READER_CLASS;
    const changed = revision !== this.card.revision;
    // A PIN changes its counter, which is no write.
    const writes = (changed && ins !== Ins.VERIFY) || (standard && WRITE_INSTRUCTIONS.includes(ins & 0xfe));
    this.seen.push({
      header: toHex(command.subarray(0, 4), ' '),
      presentsPin,
      writes,
      accepted: accepted || (changed && !presentsPin),
    });
    return answer;
  }
}
