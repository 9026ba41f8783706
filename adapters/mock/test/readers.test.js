import assert from 'node:assert/strict';
import { mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ReaderManager, toHex } from '@cardframe/core';
import { fileSystemReader, memoryReader } from '@cardframe/mock';
import { temporaryFolder, until } from '../../../test/support/run.js';
import { cardText, cellEmulator, emulators, READ, write } from './support.js';

const cellsOf = async (card) => toHex((await card.transmit(READ)).data);

describe('the file-system reader', () => {
  let rack, manager, events, errors;
  const heard = (event) => until(() => events.includes(event));

  /** Saves as an editor does, so that the reader never sees half of it. */
  function put(reader, content, name = 'a.card.json') {
    const path = join(rack, reader, name);
    mkdirSync(join(rack, reader), { recursive: true });
    writeFileSync(join(rack, '.new'), content);
    renameSync(join(rack, '.new'), path);
    return path;
  }

  /** Resolves once the rack has been looked at again. */
  async function rescanned() {
    const name = `marker ${events.length}`;
    mkdirSync(join(rack, name));
    await heard(`readerAttached ${name}`);
  }

  beforeEach(() => {
    rack = join(temporaryFolder(), 'rack');
    [events, errors] = [[], []];
    manager = new ReaderManager({ plugins: [fileSystemReader({ rack, emulators })] });
    for (const name of ['readerAttached', 'readerDetached', 'cardInserted', 'cardRemoved']) {
      manager.on(name, ({ reader }) => events.push(`${name} ${reader.name}`));
    }
    manager.on('readerError', (event) => errors.push(event));
  });
  afterEach(() => manager.stop());

  it('takes subfolders for readers and card files for cards, and nothing else', async () => {
    put('Büro 1', cardText([1]));
    put('empty', 'x', 'notes.txt');
    put('empty', 'x', '._a.card.json');
    put('.git', cardText([2]));
    await manager.start();
    assert.deepEqual(events.sort(), ['cardInserted Büro 1', 'readerAttached Büro 1', 'readerAttached empty']);
    assert.deepEqual([await cellsOf(manager.cards[0]), errors], ['01000000', []]);
  });

  it('follows the rack, folders and files as they appear and vanish', async () => {
    await manager.start();
    assert.equal(errors[0].error.code, 'IO_FAILED');
    const path = put('r', cardText([1]));
    const card = await manager.waitForCard();
    rmSync(path);
    await assert.rejects(card.transmit(READ), { code: 'CARD_REMOVED' });
    await heard('cardRemoved r');
    rmSync(join(rack, 'r'), { recursive: true });
    await heard('readerDetached r');
    assert.deepEqual(events, ['readerAttached r', 'cardInserted r', 'cardRemoved r', 'readerDetached r']);
  });

  it('takes new content for another card', async () => {
    put('r', cardText([1]));
    const first = await manager.waitForCard();
    put('r', cardText([2]));
    await assert.rejects(first.transmit(READ), { code: 'CARD_REMOVED' });
    assert.equal(await cellsOf(await manager.waitForCard()), '02000000');
  });

  it("takes neither the card's own writes nor a touch for a swap", async () => {
    const path = put('r', cardText([1]));
    const card = await manager.waitForCard();
    for (let value = 1; value <= 20; value++) await card.transmit(write(3, value));
    utimesSync(path, 1, 1);
    await rescanned();
    assert.equal(await cellsOf(card), '01000014');
    assert.ok(!events.includes('cardRemoved r'));
  });

  it('reports a half-written or invalid file once, with path and field, and picks it up when mended', async () => {
    const path = put('r', cardText([1]).slice(0, 40));
    put('other', cardText([2]));
    await manager.start();
    assert.equal(manager.cards.length, 1);
    await rescanned();
    put('r', cardText('x'));
    await until(() => errors.length > 1);
    put('r', cardText([1]));
    assert.equal(await cellsOf(await manager.waitForCard({ reader: /^r$/ })), '01000000');
    assert.deepEqual(
      errors.map(({ error, reader }) => `${error.code} ${reader.name}`),
      Array(2).fill('CARD_FILE_INVALID r'),
    );
    assert.ok(errors[0].error.message.startsWith(`${path}: not valid JSON`));
    assert.equal(errors[1].error.message, `${path}: card.cells: expected a list.`);
  });

  it('explains two cards in one reader, and a card outside any', async () => {
    put('r', cardText([1]));
    put('r', cardText([2]), 'b.card.json');
    put('', cardText([3]), 'stray.card.json');
    await manager.start();
    assert.deepEqual(manager.cards, []);
    assert.match(errors[0].error.message, /holds one card, but here are a.card.json, b.card.json/);
    assert.match(errors[1].error.message, /stray.card.json: a card file belongs in a subfolder/);
  });
});

describe('the in-memory reader', () => {
  it('serves two managers as a reader serves two programs', async () => {
    const reader = memoryReader({ card: cellEmulator.load({ cells: [1] }) });
    const [first, second] = [0, 1].map(() => new ReaderManager({ plugins: [reader], busyTimeoutMs: 0 }));
    try {
      const [mine, theirs] = [await first.waitForCard(), await second.waitForCard()];
      await mine.transaction(() => assert.rejects(theirs.transmit(READ), { code: 'CARD_BUSY' }));
      await first.stop();
      reader.insert(cellEmulator.load({ cells: [2] }));
      assert.equal(await cellsOf(await second.waitForCard()), '02000000');
    } finally {
      await Promise.all([first.stop(), second.stop()]);
    }
  });
});
