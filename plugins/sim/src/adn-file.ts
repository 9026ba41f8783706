import { type Contact, describeStatus, formatStatus, hasCode } from '@cardframe/core';
import { decodeAdn, firstExtension, nextExtension } from './codecs/adn.js';
import { type FileSystem, optional, type RecordFile } from './file-system.js';
import type { Path } from './files.js';

/** An EF.ADN and the EF.EXT1 that continues its long numbers. */
export interface AdnSet {
  readonly adn: Path;
  readonly ext1?: Path;
}

// With this many in a row it is the card that has failed, not a record.
const MOST_FAILURES_IN_A_ROW = 8;

/** Corrupt data, a memory failure or an undiagnosed fault: the statuses that one bad record can cause. */
const blamesRecord = (sw: number) => sw === 0x6281 || sw === 0x9240 || [0x64, 0x65, 0x6f].includes(sw >> 8);

/** The bytes of each record, or why they could not be had. */
async function readRecords(files: FileSystem, file: RecordFile, onRecord: (number: number) => void) {
  const records = new Map<number, Uint8Array | string>();
  let failures = 0;
  for (const number of await files.recordsInUse(file)) {
    try {
      const record = await files.readRecord(file, number);
      // The number is found from the record's end, so a record of another length would give a wrong one.
      if (record) records.set(number, record.length === file.recordLength ? record : 'the record has the wrong length');
      failures = 0;
    } catch (error) {
      const sw = hasCode(error, 'CARD_REFUSED') ? error.sw : undefined;
      if (sw === undefined || !blamesRecord(sw) || ++failures === MOST_FAILURES_IN_A_ROW) throw error;
      records.set(number, `the card cannot read the record: ${describeStatus(sw)} (${formatStatus(sw)})`);
    }
    onRecord(number);
  }
  return records;
}

async function readExtensions(files: FileSystem, path: Path | undefined, firsts: readonly number[]) {
  const extensions = new Map<number, Uint8Array>();
  const file = path && firsts.length > 0 ? await optional(files.selectRecords(path)) : undefined;
  // A Set visits what is added during the loop, and each number only once.
  const wanted = new Set(firsts);
  for (const number of wanted) {
    const record = file && number <= file.recordCount ? await optional(files.readRecord(file, number)) : undefined;
    if (!record) continue;
    extensions.set(number, record);
    const next = nextExtension(record);
    if (next !== undefined) wanted.add(next);
  }
  return extensions;
}

/** Reads the contacts of the selected EF.ADN, by record number. */
export async function readAdnFile(
  files: FileSystem,
  file: RecordFile,
  ext1: Path | undefined,
  onRecord: (number: number) => void,
): Promise<Map<number, Omit<Contact, 'id'>>> {
  const records = await readRecords(files, file, onRecord);
  const firsts = [...records.values()].flatMap((record) =>
    typeof record === 'string' ? [] : (firstExtension(record) ?? []),
  );
  const extensions = await readExtensions(files, ext1, firsts);

  const contacts = new Map<number, Omit<Contact, 'id'>>();
  for (const [index, record] of records) {
    const { name, number, empty, damaged } =
      typeof record === 'string'
        ? { name: '', number: '', empty: false, damaged: record }
        : decodeAdn(record, extensions);
    if (!empty)
      contacts.set(index, { name, phones: number ? [{ number }] : [], emails: [], ...(damaged && { damaged }) });
  }
  return contacts;
}
