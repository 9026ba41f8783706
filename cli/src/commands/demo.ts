import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { AddressBook } from '@cardframe/sdk';
import { simCard } from '@cardframe/sim/emulator';
import type { Context } from '../context.js';
import { printLine } from '../output.js';
import { printContacts, readContacts } from './contacts.js';
import { describeCard } from './info.js';
import { SAMPLE_CONTACTS } from './mock.js';

const READER = 'Demo reader';

export async function demo(context: Context): Promise<void> {
  const tell = context.options.json ? () => undefined : printLine;
  const rack = await mkdtemp(join(tmpdir(), 'cardframe-demo-'));
  try {
    await mkdir(join(rack, READER));
    const manager = await context.startManager({ mock: rack, driver: undefined, readers: READER });
    tell(`A mock reader is attached: ${READER}`);

    tell('A SIM goes in.');
    await writeCardFile(join(rack, READER, 'demo.card.json'), simCard({ contacts: SAMPLE_CONTACTS }));
    const card = await manager.waitForCard({ feature: AddressBook, signal: context.signal });
    const described = describeCard(card);
    tell(`It is recognised as ${described.types.join(', ')}, with the features ${described.features.join(', ')}.`);
    tell();

    const contacts = await readContacts(context, card);
    context.print({ ...described, contacts }, () => {
      printContacts(contacts);
    });
  } finally {
    await context.close();
    await rm(rack, { recursive: true, force: true });
  }
}
