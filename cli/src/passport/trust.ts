import { readFile } from 'node:fs/promises';
import { CardframeError, messageOf, type PassportReadOptions, toCardframeError } from '@cardframe/sdk';

export interface TrustOptions {
  readonly trust?: readonly string[];
  readonly crl?: readonly string[];
  readonly at?: string;
}

async function readEach<T>(paths: readonly string[], decode: (bytes: Uint8Array) => T[]): Promise<T[]> {
  const items: T[] = [];
  for (const path of paths) {
    const bytes = await readFile(path).catch((error: unknown) => {
      throw toCardframeError(error, 'IO_FAILED', `Cannot read ${path}`);
    });
    try {
      items.push(...decode(bytes));
    } catch (cause) {
      throw new CardframeError('FILE_INVALID', `${path}: ${messageOf(cause)}`, { cause });
    }
  }
  return items;
}

function parseDay(text: string): Date {
  const date = new Date(`${text}T00:00:00Z`);
  if (Number.isFinite(date.getTime()) && date.toISOString().slice(0, 10) === text) return date;
  throw new CardframeError('INVALID_ARGUMENT', 'Give --at as YYYY-MM-DD, such as 2026-01-31.');
}

export async function loadTrust({
  trust = [],
  crl = [],
  at,
}: TrustOptions): Promise<Omit<PassportReadOptions, 'access'>> {
  const { readCertificates, readCrls } = await import('@cardframe/pki');
  return {
    at: at === undefined ? undefined : parseDay(at),
    trust: await readEach(trust, readCertificates),
    crls: await readEach(crl, readCrls),
  };
}
