import { type Channel, fromHex, hasCode, toHex } from '@cardframe/core';
import { decodeDirRecord } from './codecs/directory.js';
import { FileSystem, type Generation, optional } from './file-system.js';
import { Df, Ef, type Path } from './files.js';

// ETSI TS 101 220 annex E.
const USIM_AID = 'A0000000871002';
const OTHER_NETWORK_AIDS = ['A0000000871004', 'A0000003431002'];

/** What detection learns of a SIM, once. */
export interface Profile {
  readonly generation: Generation;
  /** The AID of the USIM application. */
  readonly usim?: Uint8Array;
  readonly hasAddressBook: boolean;
}

/** The directories that may hold an EF.PBR: the card's own phonebook, then the USIM's. */
export function phonebookDirectories({ generation, usim }: Omit<Profile, 'hasAddressBook'>): Path[] {
  if (generation === 'gsm') return [];
  return [[Df.TELECOM, Df.PHONEBOOK], ...(usim ? [[usim, Df.PHONEBOOK]] : [])];
}

/** A file that the card will not show without its PIN, or has deactivated, is still there. */
async function exists(files: FileSystem, path: Path): Promise<boolean> {
  try {
    return (await files.select(path)) !== undefined;
  } catch (error) {
    if (hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED', 'BAD_DATA')) return true;
    if (hasCode(error, 'CARD_REFUSED', 'RECORD_NOT_FOUND')) return error.sw === 0x6283;
    throw error;
  }
}

async function anyExists(files: FileSystem, paths: readonly Path[]): Promise<boolean> {
  for (const path of paths) if (await exists(files, path)) return true;
  return false;
}

/** Detection has no PIN, so here a locked file is as good as none. */
export async function ifReadable<T>(reading: Promise<T>): Promise<T | undefined> {
  return optional(reading).catch((error: unknown) => {
    if (hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED')) return undefined;
    throw error;
  });
}

async function listApplications(files: FileSystem): Promise<string[]> {
  const records = (await ifReadable(files.readAllRecords([Ef.DIR]))) ?? [];
  return records.flatMap((record) => decodeOrSkip(decodeDirRecord, record)).map(({ aid }) => toHex(aid));
}

/** One malformed record of a directory must not hide the others. */
export function decodeOrSkip<T>(decode: (record: Uint8Array) => T[], record: Uint8Array): T[] {
  try {
    return decode(record);
  } catch (error) {
    if (hasCode(error, 'BAD_DATA')) return [];
    throw error;
  }
}

async function examine(files: FileSystem): Promise<Profile | undefined> {
  const { generation } = files;
  const root = await ifReadable(files.select([]));
  if (root?.type !== 'mf' && root?.type !== 'df') return undefined;

  const aids = generation === 'uicc' ? await listApplications(files) : [];
  const listed = aids.find((aid) => aid.startsWith(USIM_AID));
  const hasNetworkApplication = aids.some((aid) => OTHER_NETWORK_AIDS.some((start) => aid.startsWith(start)));
  // Bank and identity cards have an MF too.
  if (!listed && !hasNetworkApplication && !(await anyExists(files, [[Df.TELECOM], [Df.GSM]]))) return undefined;

  // Without EF.DIR, a USIM can still be selected by the start of its AID.
  const partial = fromHex(USIM_AID);
  const unlisted = generation === 'uicc' && aids.length === 0 && (await exists(files, [partial]));
  const usim = listed ? fromHex(listed) : unlisted ? partial : undefined;
  const books = [[Df.TELECOM, Ef.ADN], ...phonebookDirectories({ generation, usim }).map((path) => [...path, Ef.PBR])];
  return { generation, usim, hasAddressBook: await anyExists(files, books) };
}

/** A UICC is asked first: many also speak class A0, but show less that way. */
export async function findProfile(channel: Channel): Promise<Profile | undefined> {
  return (await examine(new FileSystem(channel, 'uicc'))) ?? examine(new FileSystem(channel, 'gsm'));
}
