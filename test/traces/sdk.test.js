import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import {
  AddressBook,
  CardframeError,
  createManager,
  fromHex,
  memoryReader,
  openTrace,
  Passport,
  toHex,
} from 'cardframe';
import { passportCard } from 'cardframe/passport/emulator';
import { simCard } from 'cardframe/sim/emulator';
import { scriptedCard } from 'cardframe/testing';
import { until } from '../support/run.js';
import { fileOf, linesOf, newPath, withManager } from './support.js';

const READ = fromHex('00B0000002');
const RAW = { bundledPlugins: false, includePersonal: true };
const sim = (name, options) => simCard({ capacity: 5, contacts: [{ name, number: '1' }], ...options });
const names = async (card) => (await card.features.get(AddressBook).list()).map(({ name }) => name);

describe('recording from code', () => {
  it('has each line on disk before the next step, for the owner alone, and still calls onTrace', async () => {
    const [record, pcap, seen] = [newPath(), newPath(), []];
    const card = scriptedCard(() => (seen.push(linesOf(record).at(-1).bytes), '12349000'));
    await withManager({ card, record, pcap, ...RAW, onTrace: ({ sw }) => seen.push(sw) }, async (card) => {
      await card.transmit(READ);
      seen.push(linesOf(record).at(-1).bytes);
    });
    assert.deepEqual(seen, [undefined, '00 B0 00 00 02', 0x9000, '12 34 90 00']);
    for (const path of [record, pcap]) assert.equal(statSync(path).mode & 0o777, 0o600);
  });

  it('replaces no file, follows no link, and leaves nothing behind when it refuses', () => {
    const [taken, free, link] = [fileOf('mine'), newPath(), newPath()];
    symlinkSync(free, link);
    for (const options of [{ record: taken }, { record: free, pcap: taken }, { record: link }]) {
      assert.throws(() => createManager(options), { code: 'IO_FAILED', message: /exists already/ });
    }
    for (const options of [{ record: free, pcap: free }, { record: '' }, { record: free, busyTimeoutMs: -1 }]) {
      assert.throws(() => createManager(options), { code: 'INVALID_ARGUMENT' });
    }
    assert.throws(() => createManager({ pcap: `${free}/x` }), {
      code: 'IO_FAILED',
      message: /folder .* does not exist/,
    });
    assert.deepEqual([readFileSync(taken, 'utf8'), existsSync(free)], ['mine', false]);
  });

  it('reports once that the file has gone, and lets the run go on', async () => {
    const [record, errors] = [newPath(), []];
    await withManager({ card: scriptedCard(() => '9000'), record, ...RAW }, async (card, { manager }) => {
      manager.on('readerError', ({ error }) => errors.push(error.code));
      rmSync(record);
      for (let i = 0; i < 3; i++) assert.equal((await card.transmit(READ)).sw, 0x9000);
    });
    assert.deepEqual([errors, existsSync(record)], [['IO_FAILED'], false]);
  });
});

describe('replay from code', () => {
  it('has the ATR, the protocol and the reader type, even where the ATR suggests others', async () => {
    const record = newPath();
    const card = scriptedCard(() => '9000');
    const reader = memoryReader({ card, type: 'contactless' });
    const connect = async (...args) => {
      const connection = await reader.connect(...args);
      return { ...connection, begin: async () => ({ ...(await connection.begin()), protocol: 'T=0' }) };
    };
    const work = async (card) => [
      toHex(card.atr),
      card.reader.type,
      (await card.transmit(fromHex('00A4040001A000'))).sw,
    ];
    await withManager({ adapters: [{ ...reader, connect }], record, ...RAW }, work);
    assert.deepEqual(card.commands, ['00A4040001A0']);
    for (const source of [{ mock: record }, { card: (await openTrace(record))[0] }]) {
      assert.deepEqual(await withManager({ ...source, ...RAW }, work), ['3B800181', 'contactless', 0x9000]);
    }
  });

  it('replays a run that another program interrupted with a reset', async () => {
    const record = newPath();
    const options = { record, includePersonal: true, pinPrompt: () => '4321' };
    await withManager({ card: sim('Ada', { pin: '4321' }), ...options }, async (card, { reader }) => {
      await names(card);
      reader.reset();
      await names(card);
    });
    assert.ok(linesOf(record).some(({ recheck }) => recheck));
    const [recorded] = await openTrace(record);
    const twice = async (card) => [await names(card), await names(card), recorded.remaining];
    assert.deepEqual(await withManager({ card: recorded, pinPrompt: () => '0000' }, twice), [['Ada'], ['Ada'], 0]);
  });

  for (const code of ['TIMEOUT', 'CARD_RESET', 'CARD_REMOVED']) {
    it(`fails with ${code} where the recorded run did`, async () => {
      const record = newPath();
      const card = scriptedCard(() => Promise.reject(new CardframeError(code, 'So it was.')));
      await withManager({ card, record, ...RAW }, (card) => assert.rejects(card.transmit(READ), { code }));
      await withManager({ mock: record, ...RAW }, async (card, { manager }) => {
        await assert.rejects(card.transmit(READ), {
          code,
          message: /line 4: the recorded run got no answer: So it was/,
        });
        await until(() => manager.readers[0].state === (code === 'CARD_REMOVED' ? 'empty' : 'present'));
      });
    });
  }

  it('replays readers that worked at once, and cards that followed each other', async () => {
    async function readAll(options, afterTwo) {
      const seen = [];
      const manager = createManager({ ...options, pinPrompt: () => '1111' });
      manager.on('cardInserted', async ({ card }) => {
        const [name] = await names(card);
        await card.disconnect();
        seen.push(`${card.reader.name} ${name}`);
      });
      try {
        await manager.start();
        await until(() => seen.length >= 2);
        afterTwo?.();
        await until(() => seen.length === 3);
        return seen.sort();
      } finally {
        await manager.stop();
      }
    }
    const record = newPath();
    const left = memoryReader({ name: 'Büro', card: sim('Ada', { pin: '1111' }) });
    const adapters = [left, memoryReader({ name: 'Door', card: sim('Bob') })];
    await readAll({ adapters, record, includePersonal: true }, () => left.insert(sim('Cy')));
    assert.doesNotMatch(readFileSync(record, 'latin1'), /[^\n -~]/);
    assert.deepEqual(await readAll({ mock: record }), ['Büro Ada', 'Büro Cy', 'Door Bob']);
  });

  it('rejects waitForCard with an error of detection, whether it came before or comes after', async () => {
    const record = newPath();
    await withManager({ card: sim('Ada'), record }, names);
    for (const started of [false, true]) {
      const manager = createManager({ mock: record }).on('readerError', () => undefined);
      if (started) await manager.start();
      const waiting = manager.waitForCard({ feature: AddressBook, timeoutMs: 20_000 });
      await assert
        .rejects(waiting, { code: 'TRACE_MASKED', message: /--include-personal/ })
        .finally(() => manager.stop());
    }
  });

  it('opens the trace of a secure channel, and says why it stops', async () => {
    for (const chip of [passportCard({ pace: [] }), passportCard()]) {
      const record = newPath();
      const read = (card) => card.features.get(Passport).read({ access: chip.access });
      await withManager({ card: chip, record, includePersonal: true }, read);
      const commands = linesOf(record).filter(({ type }) => type === 'command');
      const wire = commands.filter(({ inner }) => !inner);
      assert.ok(wire.length < commands.length);
      assert.equal((await openTrace(record))[0].remaining, wire.length);
      await assert.rejects(withManager({ mock: record }, read), { code: 'TRACE_MASKED', message: /is a secret/ });
    }
  });
});
