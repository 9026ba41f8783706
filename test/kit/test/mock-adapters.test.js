import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileSystemReader, memoryReader, writeCardFile } from '@cardframe/mock';
import { adapterConformance } from '@cardframe/testing';
import { temporaryFolder } from '../../support/run.js';

describe('adapter conformance: the memory reader', () => {
  function setUp() {
    const adapter = memoryReader({ name: 'Memory' });
    const { insert, remove, reset, unplug } = adapter;
    return {
      ...{ adapter, reader: 'Memory', insert, remove, reset, unplug },
      hold: () => (adapter.busy = true),
      release: () => (adapter.busy = false),
      plugIn() {
        remove();
        adapter.plugIn();
      },
    };
  }
  const capabilities = ['atr', 'extended', 'power', 'removal', 'sharing', 'unplug'];
  for (const { title, run } of adapterConformance({ setUp, capabilities })) it(title, run);
});

describe('adapter conformance: the file-system reader', () => {
  function setUp() {
    const rack = temporaryFolder();
    const folder = join(rack, 'slot');
    const file = join(folder, 'probe.card.json');
    const cards = [];
    const storable = (index) =>
      Object.assign(cards[index], { emulator: 'probe', revision: 0, save: () => ({ index }) });
    mkdirSync(folder);
    return {
      adapter: fileSystemReader({ rack, emulators: [{ name: 'probe', load: ({ index }) => storable(index) }] }),
      reader: 'slot',
      insert: (card) => writeCardFile(file, storable(cards.push(card) - 1)),
      remove: () => rmSync(file),
      unplug: () => rmSync(folder, { recursive: true }),
      plugIn: () => mkdirSync(folder),
    };
  }
  const capabilities = ['atr', 'extended', 'power', 'removal', 'unplug'];
  for (const { title, run } of adapterConformance({ setUp, capabilities })) it(title, run);
});
