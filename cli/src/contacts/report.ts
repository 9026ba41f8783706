import type { ContactReport, PlannedChange } from '@cardframe/sdk';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';
import { FIELDS } from './list.js';

/** What `add`, `update` and `remove` have to tell, too. */
export type Report = Pick<ContactReport, 'applied' | 'changes' | 'writes'> & Partial<ContactReport>;

function rowOf({ type, before, after }: PlannedChange): string[] {
  const cells = FIELDS.map(([, textOf]) => {
    const [old, next] = [before && textOf(before), after && textOf(after)];
    if (old === undefined || next === undefined || old === next) return next ?? old ?? '';
    return `${old || '(none)'} -> ${next || '(none)'}`;
  });
  return [type, (after ?? before)?.id ?? '', ...cells];
}

export function printPlan({ changes, adaptations = [], notes = [] }: Report): void {
  const rows = changes.map(rowOf);
  const heading = ['CHANGE', 'ID', ...FIELDS.map(([name]) => name)];
  const shown = heading.map((_, column) => rows.some((row) => row[column]));
  if (rows.length > 0) printTable([heading, ...rows].map((row) => row.filter((_, column) => shown[column])));
  for (const { message } of adaptations) printLine(`adapted: ${message}`);
  for (const note of notes) printLine(`note: ${note}`);
}

/** `planShown` says that the user has seen the plan already. */
export function printReport(context: Context, report: Report, planShown = false): void {
  const count = (type: PlannedChange['type']) => report.changes.filter((change) => change.type === type).length;
  const totals = { added: count('add'), updated: count('update'), removed: count('remove') };
  context.print({ ...totals, ...report }, () => {
    if (!planShown) printPlan(report);
    const done = Object.entries(totals).flatMap(([what, total]) => (total > 0 ? [`${total} ${what}`] : []));
    const parts = [
      ...(report.writes > 0 && done.length > 0 ? done : ['Nothing to change']),
      ...(report.unchanged ? [`${report.unchanged} on the card already`] : []),
    ];
    printLine(report.applied ? `${parts.join(', ')}.` : `Dry run, so nothing was written. Plan: ${parts.join(', ')}.`);
  });
}
