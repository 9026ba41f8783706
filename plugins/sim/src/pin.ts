// 3GPP TS 51.011 clauses 9.2.9 to 9.2.13, ETSI TS 102 221 clauses 11.1.9 to 11.1.13.
import {
  CardframeError,
  concatBytes,
  type FeatureChannel,
  hasCode,
  Ins,
  isSuccess,
  type Pin,
  type PinOptions,
  type RunOptions,
  type Session,
  statusError,
  triesLeftOf,
} from '@cardframe/core';
import type { PinInfo } from './codecs/file-info.js';
import { FileSystem } from './file-system.js';
import type { Profile } from './profile.js';
import { optional } from './refusals.js';
import type { Dialect } from './selector.js';

type PinName = 'PIN1' | 'PIN2';

interface PinState extends PinInfo {
  readonly name: PinName;
  /** The card says that it has been presented already. */
  readonly verified?: boolean;
}

const FIELD_BYTES = 8;
const BLOCKED = [0x6983, 0x9840];
// A 2G SIM's one answer to a wrong PIN, with no count in it.
const WRONG = [0x9804, 0x6300];
const VERBS: Readonly<Record<number, string>> = {
  [Ins.VERIFY]: 'verify',
  [Ins.CHANGE_REFERENCE_DATA]: 'change',
  [Ins.DISABLE_VERIFICATION]: 'switch off',
  [Ins.ENABLE_VERIFICATION]: 'switch on',
  [Ins.RESET_RETRY_COUNTER]: 'unblock',
};

/** The cards that have accepted PIN1 from us. A reset since then goes unnoticed. */
const presented = new WeakSet<Dialect>();

const counterIn = (sw: number) => (BLOCKED.includes(sw) ? 0 : triesLeftOf(sw));

function nameOf({ name = 'PIN1' }: PinOptions = {}): PinName {
  const match = /^(?:PIN|CHV) ?([12]?)$/i.exec(name);
  if (!match) throw new CardframeError('INVALID_ARGUMENT', 'A SIM has PIN1 and PIN2. Name one of them.');
  return match[1] === '2' ? 'PIN2' : 'PIN1';
}

function encodeSecret(secret: unknown, what: 'PIN' | 'new PIN' | 'PUK'): Uint8Array {
  if (typeof secret !== 'string' || !(what === 'PUK' ? /^\d{8}$/ : /^\d{4,8}$/).test(secret)) {
    const rule = `A SIM's ${what} has ${what === 'PUK' ? '8' : '4 to 8'} digits.`;
    throw new CardframeError('PIN_INVALID', `${rule} Nothing was sent, so no try was spent.`);
  }
  return Uint8Array.from({ length: FIELD_BYTES }, (_, index) => secret.charCodeAt(index) || 0xff);
}

/** Selects the directory whose PINs guard the user's files, which the PIN commands then refer to. Spends no try. */
async function readPin(files: FileSystem, { usim, generation }: Profile, name: PinName): Promise<PinState> {
  const directory = (usim && (await optional(files.select([usim])))) ?? (await files.select([]));
  const info = name === 'PIN1' ? (directory?.pin ?? { reference: 0x01, enabled: true }) : directory?.pin2;
  if (!info) throw new CardframeError('NOT_SUPPORTED', `This card has no ${name}.`);
  if (generation === 'gsm') return { ...info, name };
  // Without data, VERIFY and UNBLOCK ask for their counters.
  const { sw } = await files.selector.send({ ins: Ins.VERIFY, p1: 0, p2: info.reference });
  return { ...info, name, triesLeft: counterIn(sw), verified: isSuccess(sw) };
}

async function readPukTries(files: FileSystem, { reference, pukTriesLeft }: PinState): Promise<number | undefined> {
  if (files.dialect.generation === 'gsm') return pukTriesLeft;
  return counterIn((await files.selector.send({ ins: Ins.RESET_RETRY_COUNTER, p1: 0, p2: reference })).sw);
}

function refusal(sw: number, secret: string, before: number | undefined): CardframeError | undefined {
  const counted = counterIn(sw);
  if (counted === undefined && !WRONG.includes(sw)) return undefined;
  const triesLeft = counted ?? (before === undefined ? undefined : before - 1);
  if (triesLeft === 0) {
    const advice = secret.startsWith('PUK') ? "Only the card's issuer can help." : 'Unblock it with the PUK.';
    return new CardframeError('PIN_BLOCKED', `${secret} is now blocked. ${advice}`, { sw, triesLeft });
  }
  const left = triesLeft === undefined ? '' : ` ${triesLeft} ${triesLeft === 1 ? 'try is' : 'tries are'} left.`;
  return new CardframeError('PIN_WRONG', `${secret} is wrong.${left}`, { sw, triesLeft });
}

/** Sends one PIN command through the core, which finds the secret and guards the last try. */
async function present(channel: FeatureChannel, files: FileSystem, pin: PinState, ins: number, newPin?: Uint8Array) {
  const withPuk = ins === Ins.RESET_RETRY_COUNTER;
  const name = withPuk ? pin.name.replace('PIN', 'PUK') : pin.name;
  const triesLeft = withPuk ? await readPukTries(files, pin) : pin.triesLeft;
  // To unblock it, a 2G SIM calls its first code 0.
  const p2 = withPuk && files.dialect.generation === 'gsm' && pin.reference === 1 ? 0 : pin.reference;
  await channel.unlock({
    name,
    kind: withPuk ? 'puk' : 'pin',
    triesLeft: () => Promise.resolve(triesLeft),
    async verify(secret) {
      const data = concatBytes(encodeSecret(secret, withPuk ? 'PUK' : 'PIN'), newPin ?? []);
      const { sw } = await files.selector.send({ ins, p1: 0, p2, data });
      if (!isSuccess(sw)) throw refusal(sw, name, triesLeft) ?? statusError(sw, `${VERBS[ins] ?? 'use'} ${pin.name}`);
    },
  });
  if (pin.name === 'PIN1') presented.add(files.dialect);
}

const isAskedFor = ({ enabled, triesLeft }: PinState) => enabled || triesLeft === 0;

/**
 * Runs work as one feature call, with the PIN only if the card refuses without it and nothing is written yet. `unlocked`
 * tells the work that no PIN is left to try. Where the PIN was not what lacked, only work that is `partial` runs again.
 */
export function withAccess<T>(
  session: Session,
  profile: Profile,
  work: (files: FileSystem, unlocked: boolean) => Promise<T>,
  options?: RunOptions,
  partial = false,
): Promise<T> {
  let locked = false;
  return session.run(async (channel) => {
    const files = new FileSystem(channel, profile);
    let denial: CardframeError | undefined;
    try {
      // Once the PIN has been asked for, it comes first, unless another call has presented it meanwhile.
      if (!locked || presented.has(profile)) return await work(files, false);
    } catch (error) {
      if (!hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED') || files.writing === 'done') throw error;
      // A write that is refused although PIN1 was presented lacks something else. Only the next call may ask again.
      if (files.writing === 'tried' && presented.delete(profile)) throw error;
      denial = error;
    }
    const pin = await readPin(files, profile, 'PIN1');
    locked = isAskedFor(pin) && !pin.verified;
    if (locked) await present(channel, files, pin, Ins.VERIFY);
    else if (denial && !partial) throw denial;
    return work(files, true);
  }, options);
}

export function simPin(session: Session, profile: Profile): Pin {
  /** `isNeeded` is false where the PIN is as the command would leave it. */
  const command =
    (ins: number, isNeeded: (pin: PinState) => boolean) =>
    async (secret: string | undefined, options?: PinOptions, newPin?: Uint8Array) => {
      const name = nameOf(options);
      const work = async (channel: FeatureChannel) => {
        const files = new FileSystem(channel, profile);
        const pin = await readPin(files, profile, name);
        if (isNeeded(pin)) await present(channel, files, pin, ins, newPin);
      };
      await session.run(work, { ...options, pin: secret });
    };
  const change = command(Ins.CHANGE_REFERENCE_DATA, (pin) => {
    if (isAskedFor(pin)) return true;
    throw new CardframeError(
      'CARD_REFUSED',
      `${pin.name} is switched off, so it cannot be changed. Switch it on first.`,
    );
  });
  const unblock = command(Ins.RESET_RETRY_COUNTER, () => true);
  const disable = command(Ins.DISABLE_VERIFICATION, (pin) => {
    if (pin.name === 'PIN1' || profile.generation === 'uicc') return isAskedFor(pin);
    throw new CardframeError('NOT_SUPPORTED', 'A 2G SIM cannot switch PIN2 off.');
  });
  return {
    status: (options) =>
      session.run(async (channel) => {
        const files = new FileSystem(channel, profile);
        const pin = await readPin(files, profile, nameOf(options));
        const [{ name, enabled, triesLeft }, pukTriesLeft] = [pin, await readPukTries(files, pin)];
        return {
          ...{ name, enabled },
          ...(triesLeft !== undefined && { triesLeft }),
          ...(pukTriesLeft !== undefined && { pukTriesLeft }),
        };
      }, options),
    verify: command(Ins.VERIFY, isAskedFor),
    enable: command(Ins.ENABLE_VERIFICATION, ({ enabled, triesLeft }) => !enabled || triesLeft === 0),
    disable,
    change: async (pin, newPin, options) => change(pin, options, encodeSecret(newPin, 'new PIN')),
    unblock: async (puk, newPin, options) => unblock(puk, options, encodeSecret(newPin, 'new PIN')),
  };
}
