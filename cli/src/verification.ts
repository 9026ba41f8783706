import { InvalidArgumentError } from 'commander';
import { parseFiles } from './files.js';
import { printTable } from './output.js';

/** The options of a command that checks a card against CAs. */
export interface VerificationOptions {
  readonly trust?: readonly string[];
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

export async function readTrustFiles({ trust = [], crl = [] }: VerificationOptions) {
  const { readCertificates, readCrls } = await import('@cardframe/pki');
  return { trust: await parseFiles(trust, readCertificates), crls: await parseFiles(crl, readCrls) };
}

export function printChecks(checks: readonly { name: string; status: string; reason?: string }[]): void {
  printTable(checks.map(({ name, status, reason }) => [status === 'fail' ? 'FAIL' : status, name, reason]));
}
