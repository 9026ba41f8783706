import type { X509Certificate } from 'node:crypto';
import { CardframeError, PivCertificates, type PivSlot, type PivSlotEntry } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

const CURVES: Readonly<Record<string, string>> = { prime256v1: 'P-256', secp384r1: 'P-384' };

function algorithmOf(certificate: X509Certificate): string {
  try {
    const { asymmetricKeyType = 'unknown', asymmetricKeyDetails: details } = certificate.publicKey;
    if (details?.modulusLength) return `RSA-${details.modulusLength}`;
    return CURVES[details?.namedCurve ?? ''] ?? details?.namedCurve ?? asymmetricKeyType;
  } catch {
    return 'damaged';
  }
}

function describe(slot: PivSlot, certificate: X509Certificate) {
  // Node gives no name at all where it is empty, and words in place of a malformed date.
  const name = (lines: string | undefined) => lines?.replaceAll('\n', ', ') ?? '';
  const date = (text: string) => new Date(text).toJSON() as string | null;
  return {
    slot,
    subject: name(certificate.subject),
    issuer: name(certificate.issuer),
    serialNumber: certificate.serialNumber,
    notBefore: date(certificate.validFrom),
    notAfter: date(certificate.validTo),
    algorithm: algorithmOf(certificate),
    pem: certificate.toString(),
  };
}

async function readEntries(context: Context, slot: PivSlot | undefined): Promise<PivSlotEntry[]> {
  const certificates = await chooseFeature(context, PivCertificates);
  const options = { signal: context.signal };
  if (!slot) return certificates.list(options);
  const certificate = await certificates.get(slot, options);
  if (!certificate) throw new CardframeError('FILE_NOT_FOUND', `Slot ${slot} has no certificate.`);
  return [{ slot, certificate }];
}

export async function pivCerts(context: Context, options: { slot?: PivSlot; pem?: boolean }): Promise<void> {
  const entries = (await readEntries(context, options.slot)).map(({ slot, certificate, error }) =>
    certificate ? describe(slot, certificate) : { slot, error: { code: error.code, message: error.message } },
  );
  context.print(entries, () => {
    const read = entries.filter((entry) => 'pem' in entry);
    if (options.pem) process.stdout.write(read.map(({ pem }) => pem).join(''));
    else if (read.length === 0) printLine('The card has no certificates that can be read.');
    else {
      const rows = read.map((each) => [each.slot, each.algorithm, each.notAfter?.slice(0, 10), each.subject]);
      printTable([['SLOT', 'KEY', 'EXPIRES', 'SUBJECT'], ...rows]);
    }
  });
  for (const entry of entries) if ('error' in entry) context.notify(`warning: ${entry.error.message}`);
}
