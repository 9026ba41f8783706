import { type Card, hasCode, Ndef, NfcTag } from '@cardframe/sdk';
import { chooseCard } from '../choose-card.js';
import type { Context } from '../context.js';
import { reportTag, type TagReport } from './report.js';

export async function examineTag(context: Context, card: Card): Promise<TagReport> {
  const ndef = card.features.tryGet(Ndef);
  if (!ndef) return reportTag(card, [], null);
  const records = await ndef.read(context.longCall);
  // A tag that leaves now has given what matters.
  const status = await ndef.status({ signal: context.signal }).catch((error: unknown) => {
    if (hasCode(error, 'ABORTED')) throw error;
    return undefined;
  });
  return reportTag(card, records, status);
}

export async function readTag(context: Context): Promise<void> {
  const { value, print } = await examineTag(context, await chooseCard(context, NfcTag));
  context.print(value, print);
}
