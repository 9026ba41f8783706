import { type AddressBook, CardframeError, type Contact, hasCode, type NewContact } from '@cardframe/core';
import type { ContactFile, ContactFormat, ExportContactsOptions, ParseContactsOptions } from './types.js';

// The codecs load on first use, which keeps `import 'cardframe'` light.

const WRITERS = new Map<string, (contacts: readonly NewContact[]) => Promise<string>>([
  ['csv', async (contacts) => (await import('./csv-write.js')).writeCsv(contacts)],
  ['vcard', async (contacts) => (await import('./vcard-write.js')).writeVcards(contacts)],
]);

function writerOf(format: string) {
  const writer = WRITERS.get(format);
  if (!writer) throw new CardframeError('INVALID_ARGUMENT', `The format "${format}" is unknown. Choose vcard or csv.`);
  return writer;
}

function formatOfName(path: string): ContactFormat {
  if (/\.csv$/i.test(path)) return 'csv';
  if (/\.(?:vcf|vcard)$/i.test(path)) return 'vcard';
  const message = `The name ${path} does not tell the format. End it in .vcf or .csv, or give --format.`;
  throw new CardframeError('INVALID_ARGUMENT', message);
}

async function naming<T>(what: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (!hasCode(cause, 'FILE_INVALID')) throw cause;
    throw new CardframeError('FILE_INVALID', `Cannot read ${what}. ${cause.message}`, { cause: cause.cause });
  }
}

/** Reads vCard or CSV, whichever the content is. Throws `FILE_INVALID`. */
export async function parseContacts(
  data: Uint8Array | string,
  { encoding }: ParseContactsOptions = {},
): Promise<ContactFile> {
  const { parse } = await import('./parse.js');
  return naming('the contacts file', () => parse(data, encoding));
}

/** `parseContacts` for a file on disk. */
export async function readContactFile(path: string, { encoding }: ParseContactsOptions = {}): Promise<ContactFile> {
  const [{ parse }, { readBytes }] = await Promise.all([import('./parse.js'), import('./disk.js')]);
  return naming(path, async () => parse(await readBytes(path), encoding));
}

/** The text of a file, to be stored as UTF-8. */
export async function formatContacts(contacts: readonly NewContact[], format: ContactFormat): Promise<string> {
  return writerOf(format)(contacts);
}

/** Writes every contact of the book to a file, and gives them. On any failure, an existing file stays as it was. */
export async function exportContacts(
  book: AddressBook,
  path: string,
  { format = formatOfName(path), ...options }: ExportContactsOptions = {},
): Promise<Contact[]> {
  const write = writerOf(format);
  const contacts = await book.list(options);
  const { writeAtomically } = await import('./disk.js');
  await writeAtomically(path, await write(contacts));
  return contacts;
}
