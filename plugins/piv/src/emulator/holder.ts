import { equalBytes, fromHex, splitBytes, toHex } from '@cardframe/core';
import { type PivSecretState, type PivState, TRIES } from './state.js';
import { refuse, Sw } from './status.js';
import type { Request } from './wire.js';

const SIZE = 8;

const isWellFormed = (pin: Uint8Array) => pin.length === SIZE && /^(3\d){6,8}(FF)*$/.test(toHex(pin));
const pinText = (pin: Uint8Array) => String.fromCharCode(...pin.filter((byte) => byte !== 0xff));

/** Stands in for a matcher: at least half of the enrolled minutiae must come again, exactly. */
function isSameFinger(enrolled: string, sample: Uint8Array): boolean {
  const offered = splitBytes(sample, 3);
  const minutiae = splitBytes(fromHex(enrolled), 3);
  return 2 * minutiae.filter((one) => offered.some((other) => equalBytes(one, other))).length >= minutiae.length;
}

/** A PIN, PUK or template with its retry counter. */
class Secret {
  verified = false;

  constructor(
    public state: PivSecretState,
    private readonly onChange: () => void,
    readonly isFinger = false,
  ) {}

  get triesLeft(): number {
    return this.state.triesLeft ?? TRIES;
  }

  set(value: string, triesLeft = TRIES): void {
    if (value === this.state.value && triesLeft === this.triesLeft) return;
    this.state = triesLeft === TRIES ? { value } : { value, triesLeft };
    this.onChange();
  }

  present(offered: Uint8Array): void {
    if (this.triesLeft === 0) refuse(Sw.BLOCKED);
    const { value } = this.state;
    this.verified = this.isFinger ? isSameFinger(value, offered) : pinText(offered) === value;
    this.set(value, this.verified ? TRIES : this.triesLeft - 1);
    if (!this.verified) refuse(0x63c0 | this.triesLeft);
  }
}

/** The ways in which the holder unlocks the card, SP 800-73-4 part 2 clauses 3.2.1 to 3.2.3. */
export class Holder {
  readonly #secrets = new Map<number, Secret>();
  readonly #pin: Secret;
  readonly #puk: Secret;

  constructor({ pin, puk, globalPin, fingers }: PivState, onChange: () => void) {
    this.#pin = new Secret(pin, onChange);
    this.#puk = new Secret(puk, onChange);
    this.#secrets.set(0x80, this.#pin);
    if (globalPin) this.#secrets.set(0x00, new Secret(globalPin, onChange));
    if (fingers) this.#secrets.set(0x96, new Secret(fingers.primary, onChange, true));
    if (fingers?.secondary) this.#secrets.set(0x97, new Secret(fingers.secondary, onChange, true));
  }

  /** A finger unlocks the keys, but not the biometrics. */
  isVerified(by: 'pin' | 'pin or finger'): boolean {
    return [...this.#secrets.values()].some(({ verified, isFinger }) => verified && (by !== 'pin' || !isFinger));
  }

  reset(): void {
    for (const secret of this.#secrets.values()) secret.verified = false;
  }

  save(): Pick<PivState, 'pin' | 'puk' | 'globalPin' | 'fingers'> {
    const [globalPin, primary, secondary] = [0x00, 0x96, 0x97].map((reference) => this.#secrets.get(reference)?.state);
    return { pin: this.#pin.state, puk: this.#puk.state, globalPin, fingers: primary && { primary, secondary } };
  }

  /** Says whether a PIN or finger was accepted just now. */
  verify({ p1, p2, data }: Request): boolean {
    const secret = this.#secrets.get(p2) ?? refuse(Sw.NO_REFERENCE);
    if (p1 === 0xff && data.length === 0) return (secret.verified = false);
    if (p1 !== 0) refuse(Sw.WRONG_PARAMETERS);
    if (data.length === 0) {
      if (!secret.verified) refuse(secret.triesLeft === 0 ? Sw.BLOCKED : 0x63c0 | secret.triesLeft);
      return false;
    }
    if (secret.isFinger ? data.length % 3 !== 0 : !isWellFormed(data)) refuse(Sw.WRONG_DATA);
    secret.present(data);
    return true;
  }

  change(request: Request): void {
    const secret = request.p2 === 0x81 ? this.#puk : this.#secrets.get(request.p2);
    if (!secret || secret.isFinger) refuse(Sw.NO_REFERENCE);
    this.#replace(request, secret, secret);
  }

  unblock(request: Request): void {
    if (request.p2 !== 0x80) refuse(Sw.NO_REFERENCE);
    this.#replace(request, this.#puk, this.#pin);
  }

  #replace({ p1, data }: Request, proof: Secret, target: Secret): void {
    if (p1 !== 0) refuse(Sw.WRONG_PARAMETERS);
    const fresh = data.subarray(SIZE);
    const fits = target === this.#puk ? /^[ -~]{8}$/.test(pinText(fresh)) : isWellFormed(fresh);
    if (data.length !== 2 * SIZE || !fits) refuse(Sw.WRONG_DATA);
    proof.present(data.subarray(0, SIZE));
    target.set(pinText(fresh));
  }
}
