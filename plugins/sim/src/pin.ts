import {
  CardframeError,
  type FeatureChannel,
  hasCode,
  Ins,
  isSuccess,
  type Pin,
  type PinReference,
  type RunOptions,
  type Session,
  statusError,
  triesLeftOf,
} from '@cardframe/core';
import type { PinInfo } from './codecs/file-info.js';
import { FileSystem, optional } from './file-system.js';
import type { Profile } from './profile.js';

const NAME = 'PIN1';
const PIN_BYTES = 8;
const BLOCKED = [0x6983, 0x9840];
// A 2G SIM's one answer to a wrong PIN, with no count in it.
const WRONG = [0x9804, 0x6300];

/** Selects the directory whose PIN guards the user's files, which VERIFY then refers to. Spends no try. */
async function readPinInfo(files: FileSystem, { usim }: Profile): Promise<PinInfo> {
  const directory = (usim && (await optional(files.select([usim])))) ?? (await files.select([]));
  const info = directory?.pin ?? { reference: 0x01, enabled: true };
  if (files.generation === 'gsm') return info;
  // ETSI TS 102 221 clause 11.1.9.1.2: VERIFY without data asks for the counter.
  const { sw } = await files.send({ ins: Ins.VERIFY, p1: 0, p2: info.reference });
  return { ...info, triesLeft: BLOCKED.includes(sw) ? 0 : triesLeftOf(sw) };
}

function encodePin(pin: string): Uint8Array {
  if (!/^\d{4,8}$/.test(pin)) {
    throw new CardframeError('PIN_INVALID', "A SIM's PIN has 4 to 8 digits. Nothing was sent, so no try was spent.");
  }
  return Uint8Array.from({ length: PIN_BYTES }, (_, index) => pin.charCodeAt(index) || 0xff);
}

function refusal(sw: number, before: number | undefined): CardframeError {
  const counted = BLOCKED.includes(sw) ? 0 : triesLeftOf(sw);
  if (counted === undefined && !WRONG.includes(sw)) return statusError(sw, `verify ${NAME}`);
  const triesLeft = counted ?? (before === undefined ? undefined : before - 1);
  if (triesLeft === 0) {
    return new CardframeError('PIN_BLOCKED', `${NAME} is now blocked. Unblock it with the PUK.`, { sw, triesLeft });
  }
  const left = triesLeft === undefined ? '' : ` ${triesLeft} ${triesLeft === 1 ? 'try is' : 'tries are'} left.`;
  return new CardframeError('PIN_WRONG', `${NAME} is wrong.${left}`, { sw, triesLeft });
}

function referenceTo(files: FileSystem, { reference, triesLeft }: PinInfo): PinReference {
  return {
    name: NAME,
    triesLeft: () => Promise.resolve(triesLeft),
    async verify(pin) {
      const { sw } = await files.send({ ins: Ins.VERIFY, p1: 0, p2: reference, data: encodePin(pin) });
      if (!isSuccess(sw)) throw refusal(sw, triesLeft);
    },
  };
}

/** Presents the PIN, unless it is switched off. Says whether it did. */
async function unlock(channel: FeatureChannel, files: FileSystem, profile: Profile): Promise<boolean> {
  const info = await readPinInfo(files, profile);
  if (info.enabled || info.triesLeft === 0) await channel.unlock(referenceTo(files, info));
  return info.enabled;
}

/** Runs a read as one feature call, with the PIN only if the card refuses without. */
export function readWithAccess<T>(
  session: Session,
  profile: Profile,
  read: (files: FileSystem) => Promise<T>,
  options?: RunOptions,
): Promise<T> {
  return session.run(async (channel) => {
    const files = new FileSystem(channel, profile.generation);
    try {
      return await read(files);
    } catch (error) {
      if (!hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED') || !(await unlock(channel, files, profile))) throw error;
      return await read(files);
    }
  }, options);
}

export function simPin(session: Session, profile: Profile): Pin {
  const unsupported = () => Promise.reject(new CardframeError('NOT_SUPPORTED', 'This plugin only verifies the PIN.'));
  return {
    ...{ change: unsupported, enable: unsupported, disable: unsupported, unblock: unsupported },
    status: (options) =>
      session.run(async (channel) => {
        const { enabled, triesLeft } = await readPinInfo(new FileSystem(channel, profile.generation), profile);
        return triesLeft === undefined ? { name: NAME, enabled } : { name: NAME, enabled, triesLeft };
      }, options),
    async verify(pin, options) {
      await session.run((channel) => unlock(channel, new FileSystem(channel, profile.generation), profile), {
        ...options,
        pin,
      });
    },
  };
}
