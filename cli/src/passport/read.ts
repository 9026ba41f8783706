import { checkPassportAccess } from '@cardframe/passport';
import { CardframeError, Passport, type PassportAccess, type PassportData } from '@cardframe/sdk';
import { InvalidArgumentError } from 'commander';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { OWNER_ONLY, writeOutput } from '../files.js';
import { readTrustFiles, type VerificationOptions } from '../verification.js';
import { describePassport, printPassport } from './report.js';

interface ReadOptions extends VerificationOptions {
  readonly number?: string;
  readonly birth?: string;
  readonly expiry?: string;
  readonly can?: string;
  readonly groups?: readonly number[];
  readonly photo?: string;
}

export function parseGroups(text: string): number[] {
  const numbers = text.split(',').map((each) => /^(?:DG)?([1-9]|1[0-6])$/i.exec(each.trim())?.[1]);
  if (numbers.includes(undefined)) throw new InvalidArgumentError('Give numbers from 1 to 16, such as 1,2.');
  return numbers.map(Number);
}

function accessOf({ number, birth, expiry, can }: ReadOptions): PassportAccess {
  if (number !== undefined && birth !== undefined && expiry !== undefined && can === undefined) {
    return { documentNumber: number, dateOfBirth: birth, dateOfExpiry: expiry };
  }
  const digits = can ?? process.env.CARDFRAME_CAN;
  if (digits && (number ?? birth ?? expiry) === undefined) return { can: digits };
  throw new CardframeError('INVALID_ARGUMENT', 'Give all of --number, --birth and --expiry, or else --can.');
}

async function savePhoto(context: Context, path: string, { faces: [face], checks }: PassportData): Promise<void> {
  if (!face) {
    const why = checks.find(({ name }) => name === 'dg2')?.reason ?? '';
    throw new CardframeError('FILE_NOT_FOUND', `There is no face to save. ${why}`);
  }
  await writeOutput(path, face.image, { mode: OWNER_ONLY });
  const suffix = face.mediaType.slice('image/'.length);
  const fitting = path.toLowerCase().replace(/jpg$/, 'jpeg').endsWith(`.${suffix}`);
  context.notify(
    `Saved the face to ${path}.${fitting ? '' : ` It is ${face.mediaType}, so end its name in .${suffix}.`}`,
  );
}

export async function passportRead(context: Context, options: ReadOptions): Promise<void> {
  const { photo, at, challenge } = options;
  const access = accessOf(options);
  checkPassportAccess(access);
  const { trust, crls } = await readTrustFiles(options);
  const groups = options.groups && [...options.groups, ...(photo === undefined ? [] : [2])];

  const card = await chooseCard(context, Passport);
  const data = await card.features
    .get(Passport)
    .read({ access, groups, challenge, trust, crls, at, ...context.longCall });
  context.print(describePassport(data), () => {
    printPassport(data);
  });
  if (photo !== undefined) await savePhoto(context, photo, data);
  if (options.trust && !data.valid) process.exitCode = 1;
}
