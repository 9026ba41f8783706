import {
  CardframeError,
  type Channel,
  concatBytes,
  Ins,
  isSuccess,
  type PinReference,
  statusError,
  triesLeftOf,
} from '@cardframe/core';
import { getData, isLocalFault } from './application.js';
import { decodeDiscovery } from './codecs/discovery.js';
import { DISCOVERY } from './objects.js';

export interface PivPin {
  readonly name: string;
  readonly reference: number;
}

export const APPLICATION_PIN: PivPin = { name: 'PIN', reference: 0x80 };
export const GLOBAL_PIN: PivPin = { name: 'Global PIN', reference: 0x00 };

const PIN_BYTES = 8;

/** The PIN that the discovery object prefers. One that cannot be read prefers none. */
export async function primaryPin(channel: Channel, read = getData): Promise<PivPin> {
  try {
    const bytes = await read(channel, DISCOVERY);
    return bytes && decodeDiscovery(bytes).primaryPin === 'global' ? GLOBAL_PIN : APPLICATION_PIN;
  } catch (error) {
    if (isLocalFault(error)) return APPLICATION_PIN;
    throw error;
  }
}

/** SP 800-73-4 part 2 clause 2.4.3. The standard asks for digits, but many tokens hold PINs with letters. */
export function encodePin(name: string, pin: unknown): Uint8Array {
  if (typeof pin !== 'string' || !/^[ -~]{6,8}$/.test(pin)) {
    const message = `A PIV card's ${name} has 6 to 8 characters. Nothing was sent, so no try was spent.`;
    throw new CardframeError('PIN_INVALID', message);
  }
  return Uint8Array.from({ length: PIN_BYTES }, (_, index) => pin.charCodeAt(index) || 0xff);
}

export const counterIn = (sw: number) => (sw === 0x6983 ? 0 : triesLeftOf(sw));

/** VERIFY without data. A card that is unlocked, or does not know the question, gives no count. */
export async function readCounter(channel: Channel, reference: number): Promise<number | undefined> {
  const { sw } = await channel.transmit({ cla: 0, ins: Ins.VERIFY, p1: 0, p2: reference });
  return counterIn(sw);
}

function refusal(sw: number, name: string): CardframeError {
  const triesLeft = counterIn(sw);
  if (sw === 0x6a80) return statusError(sw, `take a ${name} of this form`, 'PIN_INVALID');
  if (triesLeft === undefined && sw !== 0x6300) return statusError(sw, `check the ${name}`);
  if (triesLeft === 0) {
    const advice = name === APPLICATION_PIN.name ? 'Unblock it with the PUK.' : "Only the card's issuer can help.";
    return new CardframeError('PIN_BLOCKED', `The ${name} is blocked. ${advice}`, { sw, triesLeft });
  }
  const left = triesLeft === undefined ? '' : ` ${triesLeft} ${triesLeft === 1 ? 'try is' : 'tries are'} left.`;
  return new CardframeError('PIN_WRONG', `The ${name} is wrong.${left}`, { sw, triesLeft });
}

/** Presents a PIN or the PUK with the given command, followed by a new PIN where the command takes one. */
export function presentation(channel: Channel, { name, reference }: PivPin, ins: number, newPin?: Uint8Array) {
  return async (pin: string): Promise<void> => {
    const data = concatBytes(encodePin(name, pin), newPin ?? []);
    const { sw } = await channel.transmit({ cla: 0, ins, p1: 0, p2: reference, data });
    if (!isSuccess(sw)) throw refusal(sw, name);
  };
}

/** With `newPin`, the PIN is checked by changing it. */
export function verification(channel: Channel, pin: PivPin, newPin?: Uint8Array): PinReference {
  return {
    name: pin.name,
    triesLeft: () => readCounter(channel, pin.reference),
    verify: presentation(channel, pin, newPin ? Ins.CHANGE_REFERENCE_DATA : Ins.VERIFY, newPin),
  };
}
