import { type Message, Messages, toHex } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

function contentOf({ type, text = '', data, parts, missingParts, damaged }: Message): string {
  return [
    type === 'status-report' && '[status report]',
    missingParts && `[${missingParts.length} of ${parts} parts missing]`,
    damaged && `[damaged: ${damaged}]`,
    data ? `[${data.length} bytes of data]` : text,
  ]
    .filter(Boolean)
    .join(' ');
}

export async function listMessages(context: Context): Promise<void> {
  const messages = await chooseFeature(context, Messages);
  const all = await messages.list(context.longCall);
  context.print(
    all.map((message) => ({ ...message, data: message.data && toHex(message.data) })),
    () => {
      const rows = all.map((each) => [each.id, each.status, each.address, each.timestamp, contentOf(each)]);
      if (rows.length === 0) printLine('The card holds no messages.');
      else printTable([['ID', 'STATUS', 'FROM/TO', 'TIME', 'TEXT'], ...rows]);
    },
  );
}

export async function removeMessages(context: Context, ids: readonly string[]): Promise<void> {
  const messages = await chooseFeature(context, Messages);
  const removed = [...new Set(ids)];
  await messages.remove(removed, context.longCall);
  context.print({ removed }, () => {
    printLine(`Removed ${removed.length === 1 ? 'message' : 'messages'} ${removed.join(', ')}.`);
  });
}
