import { CardframeError, type Channel, formatStatus, hasCode, type Random } from '@cardframe/core';
import type { SessionKeys } from '../crypto/ciphers.js';
import { EF_COM, FileReader, refusal, type Sender, selectApplication, selectMasterFile } from '../files.js';
import type { PaceInfo } from '../lds/security-infos.js';
import { CIPHER_NAMES } from '../pace-names.js';
import { partOf } from '../part.js';
import { performBac } from './bac.js';
import { readPaceInfos } from './card-access.js';
import { type PaceChoice, performPace } from './pace.js';
import type { Password } from './password.js';
import { type Believes, secureMessaging } from './secure-messaging.js';

/** The passport application, selected and open. */
export interface OpenChip {
  readonly channel: Sender;
  readonly protocol: 'PACE' | 'BAC' | 'none';
  /** The most data that the answer to a short command can carry. */
  readonly room: number;
}

export interface Opening {
  readonly plain: Channel;
  /** What detection found in EF.CardAccess. */
  readonly known: readonly PaceInfo[];
  readonly password: Password;
  readonly random: Random;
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
 * where the chip declined the one before at its start.
 */
export async function authenticate({ plain, known, password, random }: Opening, believes: Believes): Promise<OpenChip> {
  const secured = (protocol: 'PACE' | 'BAC', keys: SessionKeys): OpenChip => ({
    protocol,
    channel: plain.wrap(secureMessaging(keys, believes)),
    room: keys.cipher.blockSize === 8 ? 231 : 223,
  });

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
    const chip = secured('PACE', keys);
    const { sw } = await selectApplication(chip.channel);
    if (sw !== 0x9000) throw refusal(sw, 'select the passport application');
    return chip;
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
  if (!('declined' in keys)) return secured('BAC', keys);
  // The first passports have no access control.
  if ((await partOf(new FileReader(plain).open(EF_COM))).value) return { channel: plain, protocol: 'none', room: 256 };
  throw noWayIn(offers, password, declined ?? keys.declined);
}
