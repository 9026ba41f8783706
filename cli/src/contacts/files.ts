import {
  AddressBook,
  AddressBookEditor,
  type ContactFormat,
  type ContactReport,
  exportContacts,
  importContacts,
  readContactFile,
  syncContacts,
} from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine } from '../output.js';
import { askYes } from './confirm.js';
import { printPlan, printReport } from './report.js';

interface FileOptions {
  readonly strict?: boolean;
  readonly dryRun?: boolean;
  readonly encoding?: string;
  readonly yes?: boolean;
}

/** The file comes first, so that a bad one costs no wait and no PIN. */
async function open(context: Context, path: string, options: FileOptions) {
  const file = await readContactFile(path, options);
  return { file, editor: await chooseFeature(context, AddressBookEditor) };
}

export async function importFile(context: Context, path: string, options: FileOptions): Promise<void> {
  const { editor, file } = await open(context, path, options);
  printReport(context, await importContacts(editor, file, { ...options, ...context.longCall }));
}

export async function syncFile(context: Context, path: string, options: FileOptions): Promise<void> {
  const { editor, file } = await open(context, path, options);
  let planShown = false;
  const confirm = (plan: ContactReport) => {
    if (context.options.json) return options.yes === true;
    context.progress.clear();
    printPlan(plan);
    planShown = true;
    return options.yes ?? askYes('This deletes from the card. Go on?', context.signal);
  };
  const report = await syncContacts(editor, file, { ...options, ...context.longCall, confirm });
  printReport(context, report, planShown);
}

export async function exportFile(
  context: Context,
  file: string,
  { format }: { readonly format?: ContactFormat },
): Promise<void> {
  // The card is chosen only once the format has been found to be in order.
  const book: AddressBook = {
    list: async (options) => (await chooseFeature(context, AddressBook)).list(options),
  };
  const contacts = await exportContacts(book, file, { format, ...context.longCall });
  const damaged = contacts.flatMap(({ id, name, damaged }) => (damaged ? [{ id, name, damaged }] : []));
  context.print({ file, exported: contacts.length, damaged }, () => {
    printLine(`Wrote ${contacts.length} ${contacts.length === 1 ? 'contact' : 'contacts'} to ${file}.`);
  });
  for (const each of damaged)
    context.notify(`warning: Contact ${each.id}, "${each.name}", is exported as far as it reads: ${each.damaged}.`);
}
