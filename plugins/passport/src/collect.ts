import { CardframeError, type Random } from '@cardframe/core';
import { parseSecurityObject, type SecurityObject } from '@cardframe/pki';
import type { OpenChip } from './access/open.js';
import { challengeChip, type SignedChallenge } from './challenge.js';
import { type ChipFile, dataGroup, EF_COM, EF_SOD, FileReader, type OpenedFile } from './files.js';
import { type CommonData, decodeCom } from './lds/groups.js';
import { contentOf } from './lds/template.js';
import { decodePart, type Part, partOf } from './part.js';
import type { PassportReadOptions } from './passport.js';

/** All that comes from the chip, so that the checks can run after it is gone. */
export interface Collected {
  readonly com: Part<CommonData>;
  readonly sod: Part<SecurityObject>;
  readonly groups: ReadonlyMap<number, Part<Uint8Array>>;
  readonly proof?: Part<SignedChallenge>;
  readonly files: Readonly<Record<string, Uint8Array>>;
}

type Wishes = Pick<PassportReadOptions, 'groups' | 'challenge' | 'onProgress'>;

const MANDATORY = [1, 2];
const DETAILS = [11, 12];
const FOR_ACTIVE_AUTHENTICATION = [14, 15];

/** Reads every group's length first, so that the total of the progress never changes. */
async function openGroups(reader: FileReader, listed: ReadonlySet<number> | undefined, { groups, challenge }: Wishes) {
  const needed = groups ?? MANDATORY;
  const signs = challenge !== false && (listed?.has(15) ?? true);
  const optional = [...(groups ? [] : DETAILS), ...(signs ? FOR_ACTIVE_AUTHENTICATION : [])];
  const numbers = new Set([...needed, ...optional.filter((number) => listed?.has(number) ?? true)]);
  const opened = new Map<number, Part<OpenedFile>>();
  for (const number of [...numbers].sort((a, b) => a - b)) {
    const file = dataGroup(number);
    // Some chips end the session when asked for a file that they lack.
    const part =
      listed?.has(number) === false && !MANDATORY.includes(number)
        ? { error: new CardframeError('FILE_NOT_FOUND', `The chip lists no ${file.name}.`) }
        : await partOf(reader.open(file));
    if (listed || needed.includes(number) || part.error?.code !== 'FILE_NOT_FOUND') opened.set(number, part);
  }
  return opened;
}

export async function collect(chip: OpenChip, wishes: Wishes, random: Random): Promise<Collected> {
  const reader = new FileReader(chip.channel);
  const files: Record<string, Uint8Array> = {};
  const keep = async ({ name }: ChipFile, reading: Promise<Uint8Array>) => {
    const part = await partOf(reading);
    if (part.value) files[name] = part.value;
    return part;
  };
  const com = decodePart(EF_COM.name, await keep(EF_COM, reader.read(EF_COM)), decodeCom);
  const sod = decodePart(EF_SOD.name, await keep(EF_SOD, reader.read(EF_SOD)), (file) =>
    parseSecurityObject(contentOf(file, 0x77)),
  );
  // A copy could leave DG15 out of EF.COM, but not out of EF.SOD.
  const numbers = [...(com.value?.groups ?? []), ...(sod.value?.hashes.keys() ?? [])];
  const opened = await openGroups(reader, numbers.length > 0 ? new Set(numbers) : undefined, wishes);

  let done = Object.values(files).reduce((sum, { length }) => sum + length, 0);
  const total = [...opened.values()].reduce((sum, { value }) => sum + (value?.length ?? 0), done);
  const report = (more: number) => wishes.onProgress?.({ done: done + more, total });
  const groups = new Map<number, Part<Uint8Array>>();
  for (const [number, { value: file, error }] of opened) {
    report(0);
    groups.set(number, file ? await keep(file, reader.finish(file, report)) : { error });
    done += file?.length ?? 0;
  }
  report(0);

  const dg15 = wishes.challenge === false ? undefined : groups.get(15)?.value;
  return { com, sod, groups, files, proof: dg15 && (await partOf(challengeChip(chip, dg15, random))) };
}
