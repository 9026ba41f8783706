import { type AddressBook, CardframeError, type Contact, type LongCallOptions, type Session } from '@cardframe/core';
import { type AdnSet, readAdnFile } from './adn-file.js';
import { decodePbrRecord } from './codecs/directory.js';
import { type FileSystem, optional } from './file-system.js';
import { Df, Ef, type Path } from './files.js';
import { readWithAccess } from './pin.js';
import { decodeOrSkip, phonebookDirectories, type Profile } from './profile.js';

type OnProgress = LongCallOptions['onProgress'];

const CLASSIC: AdnSet = { adn: [Df.TELECOM, Ef.ADN], ext1: [Df.TELECOM, Ef.EXT1] };

/** The EF.ADN files that an EF.PBR names, each once. */
async function findSets(files: FileSystem, directory: Path): Promise<AdnSet[]> {
  const sets = new Map<number, AdnSet>();
  for (const record of (await optional(files.readAllRecords([...directory, Ef.PBR]))) ?? []) {
    const named = decodeOrSkip(decodePbrRecord, record);
    const [adn, ext1] = ['ADN', 'EXT1'].map((kind) => named.find(({ file }) => file === kind)?.fid);
    if (adn === undefined || sets.has(adn)) continue;
    sets.set(adn, { adn: [...directory, adn], ext1: ext1 === undefined ? undefined : [...directory, ext1] });
  }
  return [...sets.values()];
}

/** Ids count through the records of all sets. Returns nothing when none of the files exists. */
async function readSets(
  files: FileSystem,
  sets: readonly AdnSet[],
  onProgress: OnProgress,
): Promise<Contact[] | undefined> {
  let total = 0;
  for (const { adn } of sets.slice(1)) total += (await files.selectRecords(adn))?.recordCount ?? 0;

  let contacts: Contact[] | undefined;
  let offset = 0;
  for (const set of sets) {
    const file = await files.selectRecords(set.adn);
    if (!file) continue;
    if (set === sets[0]) total += file.recordCount;
    const start = offset;
    const found = await readAdnFile(files, file, set.ext1, (number) => {
      if (start + number < total) onProgress?.({ done: start + number, total });
    });
    contacts ??= [];
    for (const [number, contact] of found) contacts.push({ id: String(start + number), ...contact });
    offset += file.recordCount;
  }
  if (contacts) onProgress?.({ done: total, total });
  return contacts;
}

/** A UICC's first EF.ADN is usually the classic file under another name, so the books are alternatives, not parts. */
async function readContacts(files: FileSystem, profile: Profile, onProgress: OnProgress): Promise<Contact[]> {
  let found: Contact[] | undefined;
  for (const directory of phonebookDirectories(profile)) {
    found = (await readSets(files, await findSets(files, directory), onProgress)) ?? found;
    if (found?.length) return found;
  }
  found = (await readSets(files, [CLASSIC], onProgress)) ?? found;
  if (!found) throw new CardframeError('FILE_NOT_FOUND', 'The card has no EF.ADN, so it cannot hold contacts.');
  return found;
}

export function simAddressBook(session: Session, profile: Profile): AddressBook {
  return {
    list: (options) =>
      readWithAccess(session, profile, (files) => readContacts(files, profile, options?.onProgress), options),
  };
}
