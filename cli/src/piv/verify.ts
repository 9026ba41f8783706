import { type PivVerdict, PivVerifier } from '@cardframe/sdk';
import { InvalidArgumentError } from 'commander';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';
import { parseFiles } from './files.js';
import { offersPin, type PinChoice } from './info.js';

interface VerifyOptions extends PinChoice {
  readonly trust: readonly string[];
  readonly crl?: readonly string[];
  readonly at?: Date;
  readonly challenge: boolean;
}

/** ISO 8601 alone, since 01/02/2026 is two dates. Without a zone it is UTC. */
export function parseMoment(text: string): Date {
  const form = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/;
  const [, day = '', time = '00:00', zone = 'Z'] = form.exec(text.trim().toUpperCase()) ?? [];
  const moment = new Date(`${day}T${time}${zone}`);
  // JavaScript takes 30 February for 2 March.
  if (!Number.isNaN(moment.getTime()) && new Date(day).toISOString().startsWith(day)) return moment;
  throw new InvalidArgumentError('Give a date such as 2026-01-31, or a time such as 2026-01-31T09:00:00Z.');
}

export function summarise({ valid, checks }: PivVerdict): string {
  const count = (wanted: string) => checks.filter(({ status }) => status === wanted).length;
  const counts = `${count('pass')} checks passed, ${count('fail')} failed and ${count('skipped')} were skipped`;
  return `The badge is ${valid ? 'valid' : 'NOT valid'}: ${counts}.`;
}

export async function pivVerify(context: Context, options: VerifyOptions): Promise<void> {
  // The files come first, so that a bad one costs no wait and no PIN.
  const { readCertificates, readCrls } = await import('@cardframe/pki');
  const trust = await parseFiles(options.trust, readCertificates);
  const crls = await parseFiles(options.crl ?? [], readCrls);
  const verifier = (await chooseCard(context, PivVerifier)).features.get(PivVerifier);
  const { at, challenge } = options;
  const askForPin = offersPin(options);
  const verdict = await verifier.verify({ trust, crls, at, challenge, askForPin, signal: context.signal });
  context.print(verdict, () => {
    printTable(verdict.checks.map(({ name, status, reason }) => [status === 'fail' ? 'FAIL' : status, name, reason]));
    printLine();
    printLine(summarise(verdict));
  });
  if (!verdict.valid) process.exitCode = 1;
}
