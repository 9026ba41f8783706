import { CardframeError, type Services, type Session } from '@cardframe/core';
import { readCertificates, readCrls } from '@cardframe/pki';
import { toPassword } from './access/password.js';
import { openChip } from './access/session.js';
import { collect } from './collect.js';
import { judge, type Policy } from './judge.js';
import type { PaceInfo } from './lds/security-infos.js';
import { GROUP_TAGS } from './lds/template.js';
import type { PassportData, PassportReadOptions } from './passport.js';

interface Chip {
  readonly session: Session;
  readonly services: Services;
  /** What detection found in EF.CardAccess. */
  readonly offers: readonly PaceInfo[];
}

function checkGroups(groups: unknown): void {
  const isGroup = (each: unknown) => typeof each === 'number' && each - 1 in GROUP_TAGS;
  if (groups === undefined || (Array.isArray(groups) && groups.length > 0 && groups.every(isGroup))) return;
  throw new CardframeError('INVALID_ARGUMENT', 'Give groups as a list of numbers from 1 to 16, such as [1, 2].');
}

function toPolicy({ trust = [], crls = [], at, challenge }: PassportReadOptions, { clock }: Services): Policy {
  if (at !== undefined && !(at instanceof Date && Number.isFinite(at.getTime()))) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give at as a valid Date.');
  }
  return {
    trust: readCertificates(trust),
    crls: readCrls(crls),
    at: at ?? new Date(clock.now()),
    challenge: challenge !== false,
  };
}

/** Every option is checked before the first command, and the signatures after the last. */
export async function readPassport({ session, services, offers }: Chip, given: unknown): Promise<PassportData> {
  const options = Object(given) as PassportReadOptions;
  const password = toPassword(options.access);
  checkGroups(options.groups);
  const policy = toPolicy(options, services);
  const { protocol, collected } = await session.run(
    async (plain) => {
      const chip = await openChip({ plain, known: offers, password, random: services.random });
      return { protocol: chip.protocol, collected: await collect(chip, options, services.random) };
    },
    { signal: options.signal, timeoutMs: options.timeoutMs },
  );
  return { protocol, ...judge(collected, policy) };
}
