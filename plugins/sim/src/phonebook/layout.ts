import { decodePbrRecord, type PhonebookFile } from '../codecs/directory.js';
import type { FileSystem } from '../file-system.js';
import { Df, Ef, type Path } from '../files.js';
import { bytesOf, readRecords } from '../records.js';
import { decodeOrSkip, ifPresent, optional, simError } from '../refusals.js';

export type FileKind = PhonebookFile['file'];

/** One file of a phonebook. Sets that share a file share this object. */
export interface BookFile {
  readonly kind: FileKind;
  /** 1: an entry's record has the entry's number. 2: EF.IAP points to it. 3: another record points to it. */
  readonly type: number;
  readonly path: Path;
  readonly sfi?: number;
}

/** A file that holds one value of an entry. */
export interface Column {
  readonly file: BookFile;
  readonly iapIndex?: number;
}

/** The files that one record of EF.PBR names, 3GPP TS 31.102 clause 4.4.2.1. */
export interface BookSet {
  readonly adn: BookFile;
  /** The SFI by which type 2 records name their EF.ADN. */
  readonly adnSfi?: number;
  readonly iap?: BookFile;
  readonly pbc?: BookFile;
  readonly grp?: BookFile;
  readonly uid?: BookFile;
  readonly ext1?: BookFile;
  readonly aas?: BookFile;
  readonly gas?: BookFile;
  readonly anr: readonly Column[];
  readonly email: readonly Column[];
  readonly sne: readonly Column[];
}

/** A file of names and numbers, and the file that continues its long numbers. */
export const plainSet = (directory: Path[number], fid: number, extension: number): BookSet => ({
  adn: { kind: 'ADN', type: 1, path: [directory, fid] },
  ext1: { kind: 'EXT1', type: 3, path: [directory, extension] },
  ...{ anr: [], email: [], sne: [] },
});

export const CLASSIC = plainSet(Df.TELECOM, Ef.ADN, Ef.EXT1);

const POOLS: readonly FileKind[] = ['EXT1', 'AAS', 'GAS', 'CCP1'];

export const columnsOf = ({ anr, email, sne }: BookSet) => [...anr, ...email, ...sne];

/** The files that hold the content of entries, those that point before those that are pointed to. */
export function linkedFilesOf(set: BookSet): BookFile[] {
  const columns = columnsOf(set).map(({ file }) => file);
  return [set.iap, set.pbc, set.grp, ...columns, set.ext1, set.aas, set.gas].filter((file) => file !== undefined);
}

function toSets(directory: Path, records: readonly PhonebookFile[][]): BookSet[] {
  const all = records.flat();
  const files = new Map<number, BookFile>();
  const sets: BookSet[] = [];
  for (const record of records) {
    const named = record.flatMap(({ file: kind, fid, sfi, iapIndex, ...link }, index): Column[] => {
      const type = POOLS.includes(kind) ? 3 : link.type;
      const ambiguous = all.some((other) => other.sfi === sfi && other.fid !== fid);
      const file = files.get(fid) ?? { kind, type, path: [...directory, fid], sfi: ambiguous ? undefined : sfi };
      files.set(fid, file);
      // A file cannot be two things at once.
      const repeated = record.findIndex((other) => other.fid === fid) < index;
      return file.kind === kind && file.type === type && !repeated ? [{ file, iapIndex }] : [];
    });
    const one = (kind: FileKind) => named.find(({ file }) => file.kind === kind && file.type !== 2)?.file;
    const many = (kind: FileKind) => named.filter(({ file }) => file.kind === kind && file.type !== 3);
    const adn = one('ADN');
    if (!adn || sets.some((set) => set.adn === adn)) continue;
    sets.push({
      ...{ adn, adnSfi: record.find(({ file }) => file === 'ADN')?.sfi },
      ...{ iap: one('IAP'), pbc: one('PBC'), grp: one('GRP'), uid: one('UID') },
      ...{ ext1: one('EXT1'), aas: one('AAS'), gas: one('GAS') },
      ...{ anr: many('ANR'), email: many('EMAIL'), sne: many('SNE') },
    });
  }
  return sets;
}

export interface Layout {
  readonly sets: readonly BookSet[];
  /** False if a record of EF.PBR was passed over. It may stand for entries that link to shared files. */
  readonly understood: boolean;
}

/** The phonebook in a directory. Without EF.PBR it has no set. */
export async function readLayout(files: FileSystem, directory: Path): Promise<Layout> {
  const pbr = await ifPresent(files.openRecords([...directory, Ef.PBR]));
  const read = pbr && (await optional(readRecords(files, pbr)));
  const records = [...(read?.values() ?? [])].filter((record) => bytesOf(record)?.[0] !== 0xff);
  const sets = toSets(
    directory,
    records.map((record) => decodeOrSkip(decodePbrRecord, record)),
  );
  // With no set at all the classic file takes over. With some, the list would be cut short.
  const failure = records.find((record) => typeof record === 'number');
  if (failure !== undefined && sets.length > 0) throw simError(failure, 'read EF.PBR');
  return { sets, understood: (!pbr || read !== undefined) && sets.length === new Set(records.map(String)).size };
}
