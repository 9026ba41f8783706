import { existsSync } from 'node:fs';
import { writeCardFile } from '@cardframe/mock';
import { SimInfo } from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { existsAlready, OWNER_ONLY } from '../files.js';
import { printLine } from '../output.js';

export async function simDump(context: Context, file: string): Promise<void> {
  // Before the PIN is asked for and the card is read.
  if (existsSync(file)) throw existsAlready(file);
  const sim = await chooseFeature(context, SimInfo);
  const { card, unreadable } = await sim.dump(context.longCall);
  const { simEmulator } = await import('@cardframe/sim/emulator');
  await writeCardFile(file, simEmulator.load(card), { mode: OWNER_ONLY });
  context.print({ file, files: card.files.length, unreadable }, () => {
    printLine(`Copied ${card.files.length} files to ${file}. It holds the card's contacts, messages and IMSI.`);
  });
  if (unreadable.length > 0) context.notify(`warning: The card would not give ${unreadable.join(', ')}.`);
  if (!/\.card\.json$/i.test(file)) context.notify('warning: A rack sees only files whose names end in .card.json.');
}
