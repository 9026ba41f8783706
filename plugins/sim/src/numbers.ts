import type { Contact } from '@cardframe/core';
import type { FileSystem } from './file-system.js';
import { Df, Ef, type Path } from './files.js';
import { readContacts, readSets } from './phonebook/book.js';
import { plainSet } from './phonebook/layout.js';
import type { Profile } from './profile.js';

// Each file with its extension file: in the USIM, then in DF.TELECOM.
const FILES = {
  fixed: [Ef.FDN, Ef.EXT2, Ef.EXT2],
  service: [Ef.SDN, Ef.EXT3, Ef.EXT3],
  own: [Ef.MSISDN, Ef.EXT5, Ef.EXT1],
} as const;

/** These files have the records of EF.ADN. The USIM's come first; DF.TELECOM usually shows the same. */
export async function readNumbers(files: FileSystem, { usim }: Profile, kind: keyof typeof FILES): Promise<Contact[]> {
  const [fid, inUsim, inTelecom] = FILES[kind];
  const read = async (directory: Path[number], extension: number) =>
    readContacts(files, await readSets(files, [plainSet(directory, fid, extension)]));
  const own = usim ? await read(usim, inUsim) : [];
  return own.length > 0 ? own : read(Df.TELECOM, inTelecom);
}
