import { createPublicKey, type KeyObject } from 'node:crypto';
import { CardframeError, type PivHash, PivKeys, type PivSlot } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { parseFiles, readInput, writeOutput } from '../files.js';
import { printLine } from '../output.js';

interface SignOptions {
  readonly slot: PivSlot;
  readonly hash: PivHash;
  readonly pss?: boolean;
  readonly publicKey?: string;
  readonly out?: string;
}

function parsePublicKey(bytes: Uint8Array): KeyObject[] {
  const der = Buffer.from(bytes);
  // PEM is ASCII, so dropping all else undoes UTF-16 and a byte order mark.
  const pem = der
    .toString('latin1')
    .replace(/[^\n\r -~]/g, '')
    .replace(/ *[\n\r]+ */g, '\n')
    .trim();
  try {
    return [createPublicKey(pem.includes('-----BEGIN') ? pem : { key: der, format: 'der', type: 'spki' })];
  } catch (cause) {
    throw new CardframeError('FILE_INVALID', 'The file holds no public key. Give PEM or DER.', { cause });
  }
}

export async function pivSign(context: Context, file: string | undefined, options: SignOptions): Promise<void> {
  const { slot, hash, pss, out } = options;
  if (file === undefined && process.stdin.isTTY) {
    throw new CardframeError('INVALID_ARGUMENT', 'Name the file to sign, or pipe it in.');
  }
  const [publicKey] = await parseFiles(options.publicKey === undefined ? [] : [options.publicKey], parsePublicKey);
  const data = await readInput(file ?? '-');
  const keys = await chooseFeature(context, PivKeys);
  const bytes = await keys.sign(slot, data, {
    hash,
    padding: pss ? 'pss' : 'pkcs1',
    publicKey,
    signal: context.signal,
  });
  if (out !== undefined) await writeOutput(out, bytes);
  const signature = Buffer.from(bytes).toString('base64');
  context.print({ slot, hash, signature, file: out }, () => {
    printLine(out === undefined ? signature : `Wrote the signature to ${out}.`);
  });
}
