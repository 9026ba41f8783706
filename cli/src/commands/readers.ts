import { toHex } from '@cardframe/sdk';
import type { Context } from '../context.js';
import { printLine, printTable } from '../output.js';

export async function readers(context: Context): Promise<void> {
  const manager = await context.startManager();
  const [problem] = context.problems;
  if (manager.readers.length === 0 && problem) throw problem.error;

  const rows = manager.readers.map((reader) => {
    const { name, type, adapter, state } = reader;
    const card = manager.cards.find((each) => each.reader === reader);
    return { name, type, adapter, state, atr: card && toHex(card.atr), types: card?.types };
  });
  context.print(rows, () => {
    const lines = rows.map(({ name, type, adapter, state, types }) => [
      name,
      type,
      adapter,
      types?.length ? types.join(', ') : state,
    ]);
    const { reader } = context.options;
    if (lines.length === 0) printLine(reader ? `No reader's name contains "${reader}".` : 'There is no reader.');
    else printTable([['READER', 'TYPE', 'ADAPTER', 'CARD'], ...lines]);
  });
}
