import {
  type CardPlugin,
  type Channel,
  type Command,
  type CommandContext,
  type CommandDescription,
  type DetectionContext,
  Ins,
  offer,
  readUint,
  toHex,
} from '@cardframe/core';
import { readPaceInfos } from './access/card-access.js';
import {
  AID,
  EF_CARD_ACCESS,
  EF_COM,
  EF_DIR,
  FileReader,
  outsideSession,
  selectApplication,
  selectFile,
  selectMasterFile,
} from './files.js';
import type { PaceInfo } from './lds/security-infos.js';
import { partOf } from './part.js';
import { Passport } from './passport.js';

const NEEDS_PACE_FIRST = [0x6982, 0x6985, 0x6986];
const UNKNOWN_COMMAND = [0x6d00, 0x6e00];
const COM_TAG = 0x60;

/** Such a card has agreed to the passport's AID too. A passport refuses to show EF.COM, or shows its tag. */
async function agreesToAnything(channel: Channel): Promise<boolean> {
  const { value, error } = await partOf(new FileReader(channel).open(EF_COM));
  return error ? error.code === 'BAD_DATA' || UNKNOWN_COMMAND.includes(error.sw ?? 0) : value.head[0] !== COM_TAG;
}

/**
 * Health and signature cards have PACE too. Since a passport may deny its application before PACE, that alone tells
 * nothing; but if it has an EF.DIR, that lists the application.
 */
async function hasOnlyOtherApplications(channel: Channel): Promise<boolean> {
  if ((await selectFile(channel, EF_DIR)).sw !== 0x9000) return false;
  const { data } = await channel.transmit({ cla: 0, ins: Ins.READ_BINARY, p1: 0, p2: 0, le: 256 });
  return !toHex(data).includes(AID) && (await selectApplication(channel)).sw === 0x6a82;
}

/** For a passport, the ways of PACE that it was seen to offer. */
async function findPassport({ channel, readerType }: DetectionContext): Promise<PaceInfo[] | undefined> {
  // EF.CardAccess comes first: not every chip can return to the master file, or admits to its application before PACE.
  const offers = readerType === 'contact' ? [] : await readPaceInfos(channel);
  if (offers.length > 0) return (await hasOnlyOtherApplications(channel)) ? undefined : offers;
  const { sw } = await outsideSession(() => selectApplication(channel));
  if (sw === 0x9000) return (await agreesToAnything(channel)) ? undefined : [];
  if (!NEEDS_PACE_FIRST.includes(sw)) return undefined;
  await selectMasterFile(channel);
  const found = await readPaceInfos(channel);
  return found.length > 0 ? found : undefined;
}

/** The core already keeps EXTERNAL and GENERAL AUTHENTICATE secret, from which the access data could be guessed. */
function describeCommand({ cla, ins, p1 }: Command, { selected }: CommandContext): CommandDescription | undefined {
  if (ins === 0x84) return { response: 'secret' };
  if (ins === 0x22) return { data: 'public' };
  // With bit 8 of P1, a read names a file of its own.
  const inCardAccess =
    cla === 0 && p1 < 0x80 && selected?.length === 2 && readUint(selected, 0, 2) === EF_CARD_ACCESS.id;
  return ins === Ins.READ_BINARY && inCardAccess ? { response: 'public' } : undefined;
}

export function passportPlugin(): CardPlugin {
  return {
    kind: 'card',
    name: 'passport',
    apiVersion: 1,
    async detect(context) {
      const offers = await findPassport(context);
      if (!offers) return undefined;
      const { services } = context;
      const passport = offer(Passport, (session) => ({
        read: async (options) => (await import('./read.js')).readPassport({ session, services, offers }, options),
      }));
      return { types: ['passport'], features: [passport] };
    },
    describeCommand,
  };
}
