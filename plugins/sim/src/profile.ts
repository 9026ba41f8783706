import { type DetectionContext, fromHex, hasCode, isSuccess, toHex, tryParseAtr } from '@cardframe/core';
import { decodeDirRecord } from './codecs/directory.js';
import { decodeIccid } from './codecs/identity.js';
import { FileSystem } from './file-system.js';
import { Df, Ef, type Path } from './files.js';
import { upTo } from './records.js';
import { decodeOrSkip, ifReadable } from './refusals.js';
import type { Dialect, SimGeneration } from './selector.js';

// ETSI TS 101 220 annex E.
const USIM_AID = 'A0000000871002';
const OTHER_NETWORK_AIDS = ['A0000000871004', 'A0000003431002'];

/** What detection learns of a SIM, once. */
export interface Profile extends Dialect {
  readonly atr: Uint8Array;
  /** The AID of the USIM application, or its start. */
  readonly usim?: Uint8Array;
  /** The directories that may hold an EF.PBR: the card's own phonebook, then the USIM's. */
  readonly phonebooks: readonly Path[];
  /** Present if detection had to read it. */
  readonly iccid?: string;
  readonly hasAddressBook: boolean;
}

export async function readIccid(files: FileSystem): Promise<string | undefined> {
  const bytes = await files.readBinary([Ef.ICCID], 10);
  const iccid = bytes && decodeIccid(bytes);
  return iccid === '' ? undefined : iccid;
}

/** A file that the card will not show without its PIN, or has deactivated, is still there. */
async function lookFor(exists: Promise<boolean>): Promise<'present' | 'absent' | 'unknown'> {
  try {
    return (await exists) ? 'present' : 'absent';
  } catch (error) {
    if (!hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED', 'BAD_DATA', 'CARD_REFUSED', 'RECORD_NOT_FOUND')) throw error;
    return hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED') || error.sw === 0x6283 ? 'present' : 'unknown';
  }
}

const isPresent = async (exists: Promise<boolean>) => (await lookFor(exists)) === 'present';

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

/** The USIM's whole AID, where EF.DIR gives it. */
export async function listedUsim(files: FileSystem): Promise<Uint8Array | undefined> {
  const aid = (await ifReadable(listApplications(files)))?.find((each) => each.startsWith(USIM_AID));
  return aid === undefined ? undefined : fromHex(aid);
}

async function findBooks(files: FileSystem, usim: Uint8Array | undefined) {
  const phonebooks: Path[] = [];
  let hasAddressBook = false;
  for (const parent of files.dialect.generation === 'gsm' ? [] : [...(usim ? [usim] : []), Df.TELECOM]) {
    const found = await lookFor(files.exists([parent, Df.PHONEBOOK, Ef.PBR]));
    if (found !== 'absent') phonebooks.unshift([parent, Df.PHONEBOOK]);
    hasAddressBook ||= found === 'present';
  }
  return { phonebooks, hasAddressBook: hasAddressBook || (await isPresent(files.exists([Df.TELECOM, Ef.ADN]))) };
}

/** ETSI TS 102 221 clause 8.5.1.2: the start of its AID selects a USIM. On T=0, EF.DIR costs three commands more. */
async function examineUsim({ channel, atr, readerType }: DetectionContext): Promise<Profile | undefined> {
  // A modem gives no ATR, and speaks T=0.
  if (readerType === 'contactless' || (tryParseAtr(atr)?.protocols[0] ?? 0) !== 0) return undefined;
  const files = new FileSystem(channel, { generation: 'uicc', shortcuts: {} });
  const usim = fromHex(USIM_AID);
  if (!(await files.selector.tryApplication(usim))) return undefined;
  const books = await findBooks(files, usim);
  // Some cards agree to every SELECT. ITU-T E.118 starts every ICCID with 89.
  const iccid = await ifReadable(readIccid(files));
  return iccid?.startsWith('89') ? { ...files.dialect, atr, usim, iccid, ...books } : undefined;
}

async function examine({ channel, atr }: DetectionContext, generation: SimGeneration): Promise<Profile | undefined> {
  const files = new FileSystem(channel, { generation, shortcuts: {} });
  const hasDirectory = (fid: number) => isPresent(files.select([fid]).then((info) => info?.type === 'df'));

  const aids = (generation === 'uicc' ? await ifReadable(listApplications(files)) : undefined) ?? [];
  if (generation === 'gsm') await ifReadable(files.exists([]));
  if (!files.selector.answered) return undefined;
  const listed = aids.find((aid) => aid.startsWith(USIM_AID));
  const hasNetworkApplication = aids.some((aid) => OTHER_NETWORK_AIDS.some((start) => aid.startsWith(start)));
  // Bank and identity cards have an MF too.
  if (!listed && !hasNetworkApplication && !(await hasDirectory(Df.TELECOM)) && !(await hasDirectory(Df.GSM))) {
    return undefined;
  }

  // Without EF.DIR, a USIM can still be selected by the start of its AID.
  const partial = fromHex(USIM_AID);
  const unlisted = generation === 'uicc' && aids.length === 0 && (await isPresent(files.exists([partial])));
  const usim = listed ? fromHex(listed) : unlisted ? partial : undefined;
  return { ...files.dialect, atr, usim, ...(await findBooks(files, usim)) };
}

/** A UICC is asked first: many also speak class A0, but show less that way. */
export async function findProfile(context: DetectionContext): Promise<Profile | undefined> {
  return (await examineUsim(context)) ?? (await examine(context, 'uicc')) ?? examine(context, 'gsm');
}
