import { toHex } from '@cardframe/sdk';
import type { Context } from '../context.js';
import { aborted } from '../interrupt.js';
import { formatJson, printLine } from '../output.js';

export async function watch(context: Context): Promise<void> {
  const manager = context.createManager();
  const show = (line: { event: string; reader: string | null } & Record<string, unknown>, detail = '') => {
    if (context.options.json) process.stdout.write(formatJson(line));
    else printLine([line.event.padEnd(14), line.reader, detail].filter(Boolean).join('  '));
  };

  for (const event of ['readerAttached', 'readerDetached'] as const) {
    manager.on(event, ({ reader }) => {
      show({ event, reader: reader.name });
    });
  }
  for (const event of ['cardInserted', 'cardRemoved'] as const) {
    manager.on(event, async ({ card, reader }) => {
      const atr = toHex(card.atr);
      show({ event, reader: reader.name, atr, types: card.types }, `${atr}  ${card.types.join(', ')}`.trim());
      await card.disconnect();
    });
  }
  manager.on('readerError', ({ error: { code, message }, reader }) => {
    context.problems.length = 0;
    show({ event: 'readerError', reader: reader?.name ?? null, error: { code, message } }, message);
  });
  await manager.start();
  await aborted(context.signal);
}
