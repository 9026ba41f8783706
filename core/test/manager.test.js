import assert from 'node:assert/strict';
import { once } from 'node:events';
import { CardframeError, fromHex, ReaderManager } from '@cardframe/core';
import { memoryReader } from '@cardframe/mock';
import { scriptedCard } from '@cardframe/testing';
import { ATR, cardPlugin, never, useBench, Vault, vaultCard, vaultPlugin } from './support.js';

const adapter = (name, methods) => ({ ...memoryReader(), name, ...methods });
const summary = (errors) => errors.map(({ error, plugin }) => `${error.code} ${plugin}`);

describe('the reader manager', () => {
  const bench = useBench();

  it('has announced the cards that are in when start resolves, and follows every change', async () => {
    const { manager, reader, events, clock } = bench(vaultCard());
    await manager.start();
    assert.deepEqual(events.splice(0), ['readerAttached R', 'cardInserted R']);
    reader.insert(vaultCard());
    await clock.wait(1);
    reader.unplug();
    assert.deepEqual(events.splice(0), ['cardRemoved R', 'cardInserted R', 'cardRemoved R', 'readerDetached R']);
    assert.deepEqual([manager.readers, manager.cards], [[], []]);
    reader.plugIn();
    await manager.waitForCard();
    assert.deepEqual(events, ['readerAttached R', 'cardInserted R']);
  });

  it('runs several adapters at once, and works out each reader type', async () => {
    const others = [
      memoryReader({ name: 'tap', card: scriptedCard(() => '', '3B 80 80 01 01') }),
      memoryReader({ name: 'stated', type: 'contactless', card: scriptedCard(() => '', ATR.t0) }),
      memoryReader({ name: 'empty' }),
    ];
    const { manager } = bench(vaultCard(), { plugins: others });
    await manager.start();
    assert.deepEqual(
      manager.readers.map(({ name, type, state }) => `${name} ${type} ${state}`),
      ['R contact present', 'tap contactless present', 'stated contactless present', 'empty unknown empty'],
    );
  });

  it('shares no plugin and no service between two managers', async () => {
    const [first, second] = [bench(vaultCard(), { plugins: [vaultPlugin()] }), bench(vaultCard())];
    assert.deepEqual([(await first.card()).types, (await second.card()).types], [['vault'], []]);
  });

  it('touches only the readers that the filter names', async () => {
    for (const readers of ['WANT', /^want/g, ({ name }) => name === 'wanted']) {
      const spared = vaultCard();
      const plugins = [memoryReader({ name: 'wanted', card: vaultCard() }), vaultPlugin()];
      const { manager, events } = bench(spared, { plugins, readers });
      await manager.start();
      assert.deepEqual(events, ['readerAttached wanted', 'cardInserted wanted']);
      assert.deepEqual(spared.commands, []);
    }
  });

  it('reports a filter that throws once for each reader', async () => {
    const { manager, reader, errors } = bench(undefined, { readers: () => assert.fail('mine') });
    await manager.start();
    reader.insert(vaultCard());
    assert.deepEqual(summary(errors), ['INVALID_ARGUMENT memory']);
  });

  it('refuses what is not a plugin, or needs a newer API', () => {
    const wrong = [null, vaultPlugin, { ...vaultPlugin(), apiVersion: 2 }, { ...vaultPlugin(), detect: undefined }];
    for (const plugin of wrong)
      assert.throws(() => new ReaderManager({ plugins: [plugin] }), { code: 'PLUGIN_INVALID' });
    assert.throws(() => new ReaderManager({ busyTimeoutMs: NaN }), { code: 'INVALID_ARGUMENT' });
  });

  it('reports adapters that throw or hang, and the others work', async () => {
    const plugins = [
      adapter('throws', { start: () => assert.fail('mine') }),
      adapter('hangs', { start: never, stop: never }),
      adapter('babbles', { start: async (host) => host.report(null) }),
    ];
    const { manager, errors } = bench(vaultCard(), { plugins });
    await manager.start();
    assert.equal(manager.cards.length, 1);
    await manager.stop();
    assert.deepEqual(summary(errors).sort(), [
      'PLUGIN_FAILED babbles',
      'PLUGIN_FAILED throws',
      'TIMEOUT hangs',
      'TIMEOUT hangs',
    ]);
  });

  it('announces the readers of a service that comes late', async () => {
    let host;
    const start = async (given) => (host = given).reportError(new CardframeError('SERVICE_UNAVAILABLE', 'Start it.'));
    const { manager, events, errors } = bench(undefined, { reader: adapter('late', { start }) });
    await manager.start();
    assert.deepEqual(summary(errors), ['SERVICE_UNAVAILABLE late']);
    host.report([{ name: 'L' }]);
    assert.deepEqual(events, ['readerAttached L']);
  });

  describe('listeners', () => {
    it('that throw, reject or hang disturb nothing', async () => {
      const { manager, errors } = bench(vaultCard());
      let heard = 0;
      for (const listener of [() => assert.fail('mine'), () => Promise.reject('mine'), never, () => heard++]) {
        manager.on('cardInserted', listener);
      }
      await manager.start();
      await manager.stop();
      assert.equal(heard, 1);
      assert.deepEqual(summary(errors), Array(2).fill('LISTENER_FAILED undefined'));
    });

    it('of readerError that throw, or are missing, end in the logger', async () => {
      const warnings = [];
      const plugins = [adapter('throws', { start: () => assert.fail('mine') })];
      const manager = new ReaderManager({ plugins, logger: { warn: (line) => warnings.push(line) } });
      await manager.start().then(() => manager.stop());
      manager.on('readerError', () => assert.fail('again'));
      await manager.start().then(() => manager.stop());
      assert.deepEqual(warnings, [
        'cardframe: The plugin "throws" failed: mine',
        'cardframe: A readerError listener failed: again',
      ]);
    });

    it("work with once, off and Node's events.once", async () => {
      const { manager, reader } = bench();
      const heard = [];
      const again = () => heard.push('again') && manager.once('readerAttached', again);
      manager.once('readerAttached', again).once('readerAttached', () => heard.push('once'));
      const removed = () => heard.push('removed');
      manager.on('readerAttached', removed).off('readerAttached', removed);
      await manager.start();
      reader.unplug();
      const attached = once(manager, 'readerAttached');
      reader.plugIn();
      assert.equal((await attached)[0].reader.name, 'R');
      assert.deepEqual(heard, ['again', 'once', 'again']);
    });
  });

  describe('with a card that another program holds', () => {
    it('does not wait at start, serves the other readers, complains once, and announces it when it is free', async () => {
      const plugins = [memoryReader({ name: 'free', card: vaultCard({ locked: false }) }), vaultPlugin()];
      const { manager, reader, clock, errors } = bench(vaultCard(), { plugins });
      reader.busy = true;
      await manager.start();
      assert.equal(clock.now(), 0);
      assert.equal(manager.readers[0].state, 'busy');
      assert.equal(await manager.cards[0].features.get(Vault).read(), '5EC2E701');
      await clock.wait(60_000);
      assert.deepEqual(summary(errors), ['CARD_BUSY undefined']);
      reader.busy = false;
      assert.deepEqual((await manager.waitForCard({ reader: /^R$/ })).types, ['vault']);
    });
  });

  describe('waitForCard', () => {
    it('passes over cards without the feature', async () => {
      const { manager, reader, clock } = bench(
        scriptedCard(() => '6A82'),
        { plugins: [vaultPlugin()] },
      );
      const waiting = manager.waitForCard({ feature: Vault });
      await clock.wait(100);
      reader.insert(vaultCard());
      assert.deepEqual((await waiting).types, ['vault']);
    });

    it('ends on a signal, a timeout or stop', async () => {
      const { manager } = bench();
      const controller = new AbortController();
      const aborted = manager.waitForCard({ signal: controller.signal });
      controller.abort('why');
      await assert.rejects(aborted, { code: 'ABORTED', cause: 'why' });
      await assert.rejects(manager.waitForCard({ timeoutMs: 50 }), { code: 'TIMEOUT' });
      await Promise.all([assert.rejects(manager.waitForCard(), { code: 'STOPPED' }), manager.stop()]);
    });
  });

  describe('stop', () => {
    it('may come before start, twice, or during start, and leaves no timer', async () => {
      const { manager, clock, errors } = bench(vaultCard(), { plugins: [cardPlugin('hangs', never)] });
      await manager.stop();
      const starting = manager.start();
      await clock.wait(10);
      await Promise.all([manager.stop(), manager.stop(), starting]);
      await new Promise(setImmediate);
      assert.deepEqual([clock.now(), clock.pending(), errors], [10, 0, []]);
    });

    it('lets a listener finish its calls, as in the first example', async () => {
      const { manager } = bench(vaultCard({ locked: false }), { plugins: [vaultPlugin()] });
      const read = [];
      manager.on('cardInserted', async ({ card }) => {
        for (let turn = 0; turn < 3; turn++) read.push(await card.features.get(Vault).read());
      });
      await manager.start();
      await manager.stop();
      assert.equal(read.length, 3);
    });

    it('waits for a listener that pauses before a call, as to load code, but not for one that hangs', async () => {
      const { manager, clock, errors } = bench(vaultCard(), {
        plugins: [vaultPlugin()],
        pinPrompt: () => clock.wait(300).then(() => '1234'),
      });
      const read = [];
      manager.on('cardInserted', async ({ card }) => {
        await clock.wait(300);
        read.push(await card.features.get(Vault).read());
        await never();
      });
      await manager.start();
      await manager.stop();
      assert.deepEqual([read, errors], [['5EC2E701'], []]);
      assert.ok(clock.now() < 1200);
    });

    it('with immediate rejects the calls under way', async () => {
      const { manager, card, clock } = bench(scriptedCard(never));
      const sending = (await card()).transmit(fromHex('00440000'));
      await clock.wait(1);
      await Promise.all([assert.rejects(sending, { code: 'STOPPED' }), manager.stop({ immediate: true })]);
    });

    it('is what disposal does, and the manager can start again', async () => {
      const { manager, card } = bench(vaultCard());
      const first = await card();
      await manager[Symbol.asyncDispose]();
      await assert.rejects(first.transmit(fromHex('00440000')), { code: 'STOPPED' });
      await manager.start();
      assert.equal((await (await card()).transmit(fromHex('00A4040001AA'))).sw, 0x9000);
    });
  });
});
