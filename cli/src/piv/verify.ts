import { type PivVerdict, PivVerifier } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine } from '../output.js';
import { printChecks, readTrustFiles, type VerificationOptions } from '../verification.js';
import { offersPin, type PinChoice } from './info.js';

export function summarise({ valid, checks }: PivVerdict): string {
  const count = (wanted: string) => checks.filter(({ status }) => status === wanted).length;
  const counts = `${count('pass')} checks passed, ${count('fail')} failed and ${count('skipped')} were skipped`;
  return `The badge is ${valid ? 'valid' : 'NOT valid'}: ${counts}.`;
}

export async function pivVerify(context: Context, options: VerificationOptions & PinChoice): Promise<void> {
  // The files come first, so that a bad one costs no wait and no PIN.
  const { trust, crls } = await readTrustFiles(options);
  const verifier = await chooseFeature(context, PivVerifier);
  const { at, challenge } = options;
  const askForPin = offersPin(options);
  const verdict = await verifier.verify({ trust, crls, at, challenge, askForPin, signal: context.signal });
  context.print(verdict, () => {
    printChecks(verdict.checks);
    printLine();
    printLine(summarise(verdict));
  });
  if (!verdict.valid) process.exitCode = 1;
}
