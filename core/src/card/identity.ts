import { equalBytes } from '../bytes.js';
import type { Channel } from '../plugin/card-plugin.js';

/** Reasons to doubt that the card is still the one that was announced, the weakest first. */
const DOUBTS = ['none', 'interrupted', 'wire-failed', 'maybe-swapped'] as const;
type Doubt = (typeof DOUBTS)[number];

export interface Fingerprint {
  readonly read: (channel: Channel) => Promise<string | undefined>;
  readonly value: string;
}

/** Tells whether the card in the reader is still the same, where the adapter cannot vouch for it. */
export class Identity {
  fingerprint?: Fingerprint;
  #atr?: Uint8Array;
  #doubt: Doubt = 'none';

  get inDoubt(): boolean {
    return this.#doubt !== 'none';
  }

  doubt(reason: Doubt): void {
    if (DOUBTS.indexOf(reason) > DOUBTS.indexOf(this.#doubt)) this.#doubt = reason;
  }

  async isSameCard(channel: Channel, atr: Uint8Array): Promise<boolean> {
    let same = true;
    if (this.fingerprint) same = (await this.fingerprint.read(channel)) === this.fingerprint.value;
    else if (this.#atr && this.#doubt === 'maybe-swapped') same = false;
    else if (this.#atr && this.#doubt === 'wire-failed') same = equalBytes(atr, this.#atr);
    this.#atr = atr;
    this.#doubt = 'none';
    return same;
  }
}
