import {
  CardframeError,
  type Channel,
  type FeatureChannel,
  Ins,
  type Pin,
  type PinOptions,
  type Session,
} from '@cardframe/core';
import { getData } from './application.js';
import { type Badge, inApplication, requireContact } from './badge.js';
import { decodeDiscovery } from './codecs/discovery.js';
import { DISCOVERY } from './objects.js';
import {
  APPLICATION_PIN,
  encodePin,
  GLOBAL_PIN,
  type PivPin,
  presentation,
  primaryPin,
  readCounter,
  verification,
} from './pin-reference.js';

async function choosePin(channel: Channel, name: string | undefined): Promise<PivPin> {
  if (name === undefined) return primaryPin(channel);
  if (/^(application|(application )?pin)$/i.test(name)) return APPLICATION_PIN;
  if (!/^global( pin)?$/i.test(name)) {
    throw new CardframeError('INVALID_ARGUMENT', 'The PINs of a PIV card are named "PIN" and "Global PIN".');
  }
  // SP 800-73-4 part 2 clause 3.2.1: the reference 00 may belong to another application, whose tries are not ours.
  const discovery = await getData(channel, DISCOVERY);
  if (discovery && decodeDiscovery(discovery).globalPin) return GLOBAL_PIN;
  throw new CardframeError('NOT_SUPPORTED', 'This card has no Global PIN.');
}

function encodeNewPin(pin: string): Uint8Array {
  if (/^\d{6,8}$/.test(pin)) return encodePin('PIN', pin);
  throw new CardframeError('PIN_INVALID', 'A new PIN has 6 to 8 digits. Nothing was sent, so no try was spent.');
}

/** SP 800-73-4 part 2 clauses 3.2.1 to 3.2.3. */
export function pivPin(session: Session, badge: Badge): Pin {
  const present = (
    pin: string | undefined,
    options: PinOptions | undefined,
    work: (channel: FeatureChannel, chosen: PivPin) => Promise<void>,
  ) => {
    requireContact(badge);
    const run = async (channel: FeatureChannel) => work(channel, await choosePin(channel, options?.name));
    return inApplication(session, run, { ...options, pin });
  };
  const alwaysOn = () =>
    Promise.reject(new CardframeError('NOT_SUPPORTED', "A PIV card's PIN is always on, and cannot be switched."));

  return {
    enable: alwaysOn,
    disable: alwaysOn,
    status: (options) =>
      inApplication(
        session,
        async (channel) => {
          const { name, reference } = await choosePin(channel, options?.name);
          const triesLeft = badge.contactless ? undefined : await readCounter(channel, reference);
          return triesLeft === undefined ? { name, enabled: true } : { name, enabled: true, triesLeft };
        },
        options,
      ),
    async verify(pin, options) {
      await present(pin, options, (channel, chosen) => channel.unlock(verification(channel, chosen)));
    },
    async change(pin, newPin, options) {
      const encoded = encodeNewPin(newPin);
      await present(pin, options, (channel, chosen) => channel.unlock(verification(channel, chosen, encoded)));
    },
    async unblock(puk, newPin, options) {
      const encoded = encodeNewPin(newPin);
      await present(puk, options, (channel, chosen) => {
        if (chosen === GLOBAL_PIN) {
          const message = 'The PUK does not unblock the Global PIN. To unblock the other one, give the name "PIN".';
          throw new CardframeError('NOT_SUPPORTED', message);
        }
        const verify = presentation(channel, { ...chosen, name: 'PUK' }, Ins.RESET_RETRY_COUNTER, encoded);
        // No standard command tells the PUK's counter.
        return channel.unlock({ name: 'PUK', kind: 'puk', triesLeft: () => Promise.resolve(undefined), verify });
      });
    },
  };
}
