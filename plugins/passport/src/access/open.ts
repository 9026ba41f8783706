import { CardframeError, type Channel, formatStatus, hasCode, Ins, type Random } from '@cardframe/core';
import { EF_COM, FileReader, refusal, type Sender, selectApplication, selectMasterFile } from '../files.js';
import type { PaceInfo } from '../lds/security-infos.js';
import { CIPHER_NAMES } from '../pace-names.js';
import { partOf } from '../part.js';
import { performBac } from './bac.js';
import { readPaceInfos } from './card-access.js';
import { type PaceChoice, performPace } from './pace.js';
import type { Password } from './password.js';
import { secureMessaging } from './secure-messaging.js';

/** The passport application, selected and open. */
export interface OpenChip {
  readonly channel: Sender;
  readonly protocol: 'PACE' | 'BAC' | 'none';
}

const MOST_CHOICES = 8;

/** The ways that both sides speak, the strongest cipher first. */
function choicesAmong(offers: readonly PaceInfo[]): PaceChoice[] {
  const ambiguous = new Set(offers.map(({ parameterId }) => parameterId)).size > 1;
  return offers
    .flatMap(({ protocol, suite, parameterId }) =>
      suite ? { protocol, suite, parameterId: ambiguous ? parameterId : undefined } : [],
    )
    .sort((a, b) => CIPHER_NAMES.indexOf(b.suite.cipher) - CIPHER_NAMES.indexOf(a.suite.cipher))
    .slice(0, MOST_CHOICES);
}

function noWayIn(offers: readonly PaceInfo[], { kind }: Password, sw?: number): CardframeError {
  const unsupported = (message: string) => new CardframeError('NOT_SUPPORTED', message, { sw });
  if (offers.length > 0 && offers.every(({ suite }) => !suite)) {
    const names = offers.slice(0, MOST_CHOICES).map(({ name }) => name);
    const advice = kind === 'can' ? 'The document number and dates may open it with BAC.' : 'It refused BAC.';
    return unsupported(
      `The chip offers PACE only as ${names.join(', ')}; Cardframe speaks ECDH-GM on standard curves. ${advice}`,
    );
  }
  if (kind === 'mrz' && sw !== undefined) return refusal(sw, offers.length > 0 ? 'start PACE or BAC' : 'start BAC');
  const why = sw === undefined ? 'has no PACE, so it takes no CAN' : `takes no CAN (${formatStatus(sw)})`;
  return unsupported(`The chip ${why}. Give the document number, date of birth and date of expiry.`);
}

/**
 * The chip access procedure, Doc 9303 part 11 clause 4.2. The password is used once: another protocol is tried only
 * where the chip declined the one before at its start. `known` is what detection found in EF.CardAccess.
 */
async function authenticate(
  plain: Channel,
  known: readonly PaceInfo[],
  password: Password,
  random: Random,
): Promise<OpenChip> {
  // An applet without a master file keeps EF.CardAccess among its own files.
  if (!(await selectMasterFile(plain)) && known.length === 0) await selectApplication(plain);
  const offers = known.length > 0 ? known : await readPaceInfos(plain);

  let declined: number | undefined;
  for (const choice of choicesAmong(offers)) {
    const keys = await performPace(plain, choice, password, random);
    if ('declined' in keys) {
      ({ declined } = keys);
      continue;
    }
    const channel = plain.wrap(secureMessaging(keys));
    const { sw } = await selectApplication(channel);
    if (sw !== 0x9000) throw refusal(sw, 'select the passport application');
    return { channel, protocol: 'PACE' };
  }
  if (password.kind === 'can') throw noWayIn(offers, password, declined);

  const { sw } = await selectApplication(plain);
  if (sw !== 0x9000) throw noWayIn(offers, password, declined ?? sw);
  const keys = await performBac(plain, password, random).catch((error: unknown) => {
    // With PACE on offer, these may as well mean that BAC is switched off.
    if (offers.length === 0 || !hasCode(error, 'AUTHENTICATION_FAILED') || ![0x6982, 0x6985].includes(error.sw ?? 0))
      throw error;
    const message = `${error.message} If they are right, the chip takes only PACE, in a way that Cardframe does not speak.`;
    throw new CardframeError(error.code, message, { sw: error.sw });
  });
  if (!('declined' in keys)) return { channel: plain.wrap(secureMessaging(keys)), protocol: 'BAC' };
  // The first passports have no access control.
  if ((await partOf(new FileReader(plain).open(EF_COM))).value) return { channel: plain, protocol: 'none' };
  throw noWayIn(offers, password, declined ?? keys.declined);
}

/** Some chips drop the session when asked for a file that they lack. Then, and only then, a new one is opened. */
export async function openChip(...how: Parameters<typeof authenticate>): Promise<OpenChip> {
  let chip = await authenticate(...how);
  let afterMissingFile = false;
  const transmit: Sender['transmit'] = async (command) => {
    const response = await chip.channel.transmit(command).catch(async (error: unknown) => {
      const dropped = afterMissingFile && hasCode(error, 'SECURE_CHANNEL_BROKEN') && error.sw !== undefined;
      if (!dropped) throw error;
      chip = await authenticate(...how);
      return chip.channel.transmit(command);
    });
    afterMissingFile = command.ins === Ins.SELECT && response.sw === 0x6a82;
    return response;
  };
  return { protocol: chip.protocol, channel: { transmit } };
}
