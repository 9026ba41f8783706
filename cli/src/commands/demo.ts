import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import type { Context } from '../context.js';
import { CARD_KINDS } from '../kinds.js';
import { printLine } from '../output.js';
import { describeCard } from './info.js';

const READER = 'Demo reader';
const PATIENCE_MS = 30_000;

export async function demo(context: Context): Promise<void> {
  const { json } = context.options;
  const tell = json ? () => undefined : printLine;
  const rack = await mkdtemp(join(tmpdir(), 'cardframe-demo-'));
  try {
    await mkdir(join(rack, READER));
    const manager = await context.startManager({ mock: rack, driver: undefined, readers: READER });
    tell(`A mock reader is attached: ${READER}`);

    const cards: unknown[] = [];
    for (const kind of CARD_KINDS) {
      const turn = await kind.demo?.();
      if (!turn) continue;
      tell();
      tell(`${turn.title} goes in.`);
      const file = join(rack, READER, 'demo.card.json');
      await writeCardFile(file, turn.card);
      const card = await manager.waitForCard({ feature: turn.feature, signal: context.signal, timeoutMs: PATIENCE_MS });
      const described = describeCard(card);
      tell(`It is recognised as ${described.types.join(', ')}, with the features ${described.features.join(', ')}.`);
      tell();

      const result = await turn.read(context, card);
      cards.push({ ...described, ...result.value });
      context.progress.clear();
      if (!json) result.print();
      await card.disconnect();
      await rm(file);
    }
    context.print(cards, () => undefined);
  } finally {
    await context.close();
    await rm(rack, { recursive: true, force: true });
  }
}
