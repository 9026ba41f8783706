import { type AddressBookEditor, CardframeError, type PlannedChange } from '@cardframe/core';
import { loses } from './entry.js';
import { readContactFile } from './files.js';
import type { Job, Outcome } from './planner.js';
import { listed, quoted } from './text.js';
import type { ContactFile, ContactReport, ContactSource, ImportContactsOptions, SyncContactsOptions } from './types.js';

const ALL_FIELDS = ['name', 'phone', 'label', 'email', 'secondName', 'group'] as const;

const isFile = (source: unknown): source is ContactFile =>
  typeof source === 'object' && source !== null && 'contacts' in source;

async function fileOf(source: ContactSource, options: ImportContactsOptions): Promise<Job['file']> {
  if (typeof source === 'string') return readContactFile(source, options);
  const file = isFile(source) ? source : { contacts: source, fields: ALL_FIELDS, notes: [] };
  if (Array.isArray(file.contacts)) return file;
  const message =
    'The source must be a path, an array of contacts, or what parseContacts gives for the bytes of a file.';
  throw new CardframeError('INVALID_ARGUMENT', message);
}

const deletes = ({ before, after }: PlannedChange) => before !== undefined && (!after || loses(before, after));

async function confirmDeletions(report: ContactReport, { confirm }: SyncContactsOptions): Promise<void> {
  const losses = report.changes.filter(deletes);
  if (losses.length === 0 || (await confirm?.(report)) === true) return;
  const names = losses.map(({ before, after }) => `${after ? 'a part of ' : ''}${quoted(before?.name ?? '')}`);
  const advice = confirm ? 'Answer yes on a terminal, or add --yes.' : 'Give the option "confirm".';
  throw new CardframeError('DECLINED', `This would delete ${listed(names)}, so nothing was written. ${advice}`);
}

async function transfer(
  mode: Job['mode'],
  editor: AddressBookEditor,
  source: ContactSource,
  options: SyncContactsOptions,
): Promise<ContactReport> {
  const { strict, dryRun, signal, timeoutMs, onProgress } = options;
  const call = { signal, timeoutMs, onProgress };
  const file = await fileOf(source, options);
  const { planChanges } = await import('./planner.js');
  let outcome: Outcome | undefined;
  const plan = await editor.plan((book) => (outcome = planChanges({ file, mode, strict }, book)).changes, call);
  if (!outcome) throw new CardframeError('PLUGIN_FAILED', "The plugin's plan did not ask for the changes.");

  const { unchanged, adaptations, notes } = outcome;
  const changes = plan.changes.map(({ type, before, after }) => ({
    type,
    ...(before && { before }),
    ...(after && { after }),
  }));
  const report = { applied: false, changes, unchanged, writes: plan.writes, adaptations, notes };
  if (dryRun) return report;
  await confirmDeletions(report, options);
  if (plan.writes > 0) await editor.apply(plan, call);
  return { ...report, applied: true };
}

/**
 * Adds what the book lacks, adapted to what the card can hold, and takes nothing away. If the contacts do not all fit,
 * it throws `DOES_NOT_FIT` and writes nothing. A second import adds nothing, and finishes one that was interrupted.
 */
export function importContacts(
  editor: AddressBookEditor,
  source: ContactSource,
  options: ImportContactsOptions = {},
): Promise<ContactReport> {
  return transfer('import', editor, source, options);
}

/** Makes the book match the source, and writes only what differs. It deletes only after `confirm` has agreed. */
export function syncContacts(
  editor: AddressBookEditor,
  source: ContactSource,
  options: SyncContactsOptions = {},
): Promise<ContactReport> {
  return transfer('sync', editor, source, options);
}
