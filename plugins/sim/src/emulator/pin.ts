import { type Command, Ins } from '@cardframe/core';
import { Refusal } from './outcomes.js';
import { PIN_TRIES, PUK_TRIES, type SimPinState } from './state.js';

const FIELD_BYTES = 8;

const textOf = (field: Uint8Array) => String.fromCharCode(...field).replace(/\xff+$/, '');

/** A PIN with its PUK and their counters: 3GPP TS 51.011 clauses 8.9 to 8.13, ETSI TS 102 221 clauses 11.1.9 to 11.1.13. */
export class EmulatedPin {
  state: Required<SimPinState>;
  verified = false;

  constructor(
    state: SimPinState,
    private readonly onChange: () => void,
  ) {
    const { value, enabled = true, triesLeft = PIN_TRIES, puk = '12345678', pukTriesLeft = PUK_TRIES } = state;
    this.state = { value, enabled, triesLeft, puk, pukTriesLeft };
  }

  get satisfied(): boolean {
    return this.state.triesLeft > 0 && (this.verified || !this.state.enabled);
  }

  process({ ins, data = new Uint8Array() }: Command, gsm: boolean): void {
    const unblocking = ins === Ins.RESET_RETRY_COUNTER;
    const counter = unblocking ? 'pukTriesLeft' : 'triesLeft';
    if (data.length === 0 && (unblocking || ins === Ins.VERIFY))
      throw new Refusal([0x6708, 0x63c0 | this.state[counter]]);

    const setsValue = unblocking || ins === Ins.CHANGE_REFERENCE_DATA;
    if (data.length !== (setsValue ? 2 : 1) * FIELD_BYTES) throw new Refusal('wrongLength');
    if (this.state[counter] === 0) throw new Refusal('pinBlocked');
    if (!unblocking && this.state.enabled === (ins === Ins.ENABLE_VERIFICATION)) throw new Refusal('pinState');
    const value = setsValue ? textOf(data.subarray(FIELD_BYTES)) : this.state.value;
    if (!/^\d{4,8}$/.test(value)) throw new Refusal('wrongData');

    if (textOf(data.subarray(0, FIELD_BYTES)) !== (unblocking ? this.state.puk : this.state.value)) {
      const left = this.state[counter] - 1;
      this.#update({ [counter]: left });
      if (!unblocking) this.verified = false;
      throw new Refusal(gsm && left === 0 ? 'pinBlocked' : [0x9804, 0x63c0 | left]);
    }
    this.verified = true;
    const enabled = ins !== Ins.DISABLE_VERIFICATION;
    this.#update({ value, enabled, triesLeft: PIN_TRIES, ...(unblocking && { pukTriesLeft: PUK_TRIES }) });
  }

  #update(change: Partial<SimPinState>): void {
    const before = JSON.stringify(this.state);
    this.state = { ...this.state, ...change };
    if (JSON.stringify(this.state) !== before) this.onChange();
  }
}
