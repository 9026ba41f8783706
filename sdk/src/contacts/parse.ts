import { FileDecoder } from './encoding.js';
import { MOST_BYTES, MOST_CSV_BYTES, tooLarge } from './limits.js';
import { invalidFile } from './text.js';
import type { ContactFile } from './types.js';
import { NO_VCARDS } from './vcard-lines.js';
import { readVcards } from './vcard-read.js';

const SNIFFED_BYTES = 4096;
// Both a ZIP archive (xlsx, ods, numbers) and an OLE file (xls).
const WORKBOOK = /^(?:504b0304|d0cf11e0)/;

async function readAnyFormat(bytes: Buffer, decoder: FileDecoder): Promise<ContactFile> {
  const start = bytes.toString('latin1', 0, SNIFFED_BYTES);
  // A title may come first, but no row of cells: there, a note or a name could hold such a line.
  if (start === NO_VCARDS || /^(?:[^",;|]*[\r\n])?[ \t]*BEGIN: ?VCARD/i.test(start)) return readVcards(bytes, decoder);
  if (!start.trim() && bytes.length <= SNIFFED_BYTES) throw invalidFile('It is empty.');
  if (WORKBOOK.test(bytes.toString('hex', 0, 4)))
    throw invalidFile('It is a workbook or an archive. Save the sheet as CSV, or unpack it.');
  if (/^[^\r\n]*\0/.test(start)) throw invalidFile('It is not text. Give a vCard or a CSV file.');
  if (bytes.length > MOST_CSV_BYTES) throw tooLarge('CSV', MOST_CSV_BYTES);
  const { readCsv } = await import('./csv-read.js');
  return readCsv(decoder.decode(bytes));
}

export async function parse(data: Uint8Array | string, encoding?: string): Promise<ContactFile> {
  const decoder = new FileDecoder(encoding);
  if (data.length > MOST_BYTES) throw tooLarge('contacts', MOST_BYTES);
  const file = await readAnyFormat(decoder.bytesOf(data), decoder);
  for (const { name, place } of file.contacts) decoder.checkGuess(name, place);
  return { ...file, notes: [...decoder.notes, ...file.notes] };
}
