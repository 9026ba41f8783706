import { type DetectionContext, fromHex, hasCode, isSuccess, toHex } from '@cardframe/core';
import { decodeDirRecord } from './codecs/directory.js';
import { FileSystem } from './file-system.js';
import { Df, Ef, type Path } from './files.js';
import { upTo } from './records.js';
import { decodeOrSkip, ifReadable } from './refusals.js';
import type { Dialect, Generation } from './selector.js';

// ETSI TS 101 220 annex E.
const USIM_AID = 'A0000000871002';
const OTHER_NETWORK_AIDS = ['A0000000871004', 'A0000003431002'];

/** What detection learns of a SIM, once. */
export interface Profile extends Dialect {
  readonly atr: Uint8Array;
  /** The AID of the USIM application. */
  readonly usim?: Uint8Array;
  readonly hasAddressBook: boolean;
}

/** The directories that may hold an EF.PBR: the card's own phonebook, then the USIM's. */
export function phonebookDirectories({ generation, usim }: Pick<Profile, 'generation' | 'usim'>): Path[] {
  if (generation === 'gsm') return [];
  return [[Df.TELECOM, Df.PHONEBOOK], ...(usim ? [[usim, Df.PHONEBOOK]] : [])];
}

/** A file that the card will not show without its PIN, or has deactivated, is still there. */
async function anyExists(paths: readonly Path[], exists: (path: Path) => Promise<boolean>): Promise<boolean> {
  for (const path of paths) {
    try {
      if (await exists(path)) return true;
    } catch (error) {
      if (!hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED', 'BAD_DATA', 'CARD_REFUSED', 'RECORD_NOT_FOUND')) throw error;
      if (hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED') || error.sw === 0x6283) return true;
    }
  }
  return false;
}

/** The AIDs in EF.DIR, as far as the first USIM. */
async function listApplications(files: FileSystem): Promise<string[]> {
  const aids: string[] = [];
  const file = await files.openRecords([Ef.DIR]);
  if (!file) return aids;
  for (const number of upTo(file.recordCount)) {
    const { data, sw } = await files.readRecord(file, number);
    if (!isSuccess(sw)) break;
    aids.push(...decodeOrSkip(decodeDirRecord, data).map(({ aid }) => toHex(aid)));
    if (aids.some((aid) => aid.startsWith(USIM_AID))) break;
  }
  return aids;
}

async function examine({ channel, atr }: DetectionContext, generation: Generation): Promise<Profile | undefined> {
  const dialect = { generation, shortcuts: {} };
  const files = new FileSystem(channel, dialect);
  const exists = (path: Path) => files.exists(path);
  const isDirectory = async (path: Path) => (await files.select(path))?.type === 'df';

  const aids = (generation === 'uicc' ? await ifReadable(listApplications(files)) : undefined) ?? [];
  if (generation === 'gsm') await ifReadable(files.exists([]));
  if (!files.selector.answered) return undefined;
  const listed = aids.find((aid) => aid.startsWith(USIM_AID));
  const hasNetworkApplication = aids.some((aid) => OTHER_NETWORK_AIDS.some((start) => aid.startsWith(start)));
  // Bank and identity cards have an MF too.
  if (!listed && !hasNetworkApplication && !(await anyExists([[Df.TELECOM], [Df.GSM]], isDirectory))) return undefined;

  // Without EF.DIR, a USIM can still be selected by the start of its AID.
  const partial = fromHex(USIM_AID);
  const unlisted = generation === 'uicc' && aids.length === 0 && (await anyExists([[partial]], exists));
  const usim = listed ? fromHex(listed) : unlisted ? partial : undefined;
  const books = [...phonebookDirectories({ generation, usim }).map((path) => [...path, Ef.PBR]), [Df.TELECOM, Ef.ADN]];
  return { ...dialect, atr, usim, hasAddressBook: await anyExists(books, exists) };
}

/** A UICC is asked first: many also speak class A0, but show less that way. */
export async function findProfile(context: DetectionContext): Promise<Profile | undefined> {
  return (await examine(context, 'uicc')) ?? examine(context, 'gsm');
}
