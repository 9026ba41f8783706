import assert from 'node:assert/strict';
import { CardframeError, defineFeature, fromHex, offer } from '@cardframe/core';
import { scriptedCard } from '@cardframe/testing';
import { alteredReader, cardPlugin, gate, never, useBench, Vault, vaultCard, vaultPlugin } from './support.js';

describe('detection', () => {
  const bench = useBench();
  const Other = defineFeature('other');
  const gsmProbe = cardPlugin('gsm', async ({ channel }) => void (await channel.transmit(fromHex('A0A40000023F00'))));

  it('joins the types and features of every plugin that matches', async () => {
    const features = [offer(Other, () => ({ mine: true })), offer(Vault, assert.fail)];
    const plugins = [vaultPlugin(), cardPlugin('second', async () => ({ types: ['second', 'vault'], features }))];
    const card = await bench(vaultCard(), { plugins }).card();
    assert.deepEqual(card.types, ['vault', 'second']);
    assert.deepEqual([...card.features], [Vault, Other]);
    assert.equal(typeof card.features.get(Vault).read, 'function');
    assert.equal(card.features.tryGet({ id: 'other' }), card.features.get(Other));
  });

  it('gives nothing from tryGet, and an error from get, for a missing feature', async () => {
    const { features } = await bench(vaultCard(), { plugins: [vaultPlugin()] }).card();
    assert.deepEqual([features.has(Other), features.tryGet(Other)], [false, undefined]);
    assert.throws(() => features.get(Other), { code: 'FEATURE_MISSING', message: /no "other" \(it has: vault\)/ });
  });

  it('reports plugins that throw, hang or return nonsense, and asks the rest', async () => {
    const plugins = [
      cardPlugin('throws', () => assert.fail('mine')),
      cardPlugin('hangs', never),
      cardPlugin('nonsense', async () => ({ types: 'x' })),
      vaultPlugin(),
    ];
    const { card, errors } = bench(vaultCard(), { plugins });
    assert.deepEqual((await card()).types, ['vault']);
    assert.deepEqual(
      errors.map(({ error, plugin, reader }) => `${error.code} ${plugin} ${reader.name}`),
      ['PLUGIN_FAILED throws R', 'TIMEOUT hangs R', 'PLUGIN_FAILED nonsense R'],
    );
  });

  const strangers = {
    ...Object.fromEntries(['6A82', '6999', '6D00', '6E00'].map((sw) => [sw, [() => sw]])),
    'no bytes': [() => '', 'BAD_RESPONSE'],
    'never at all': [never, 'TIMEOUT'],
    'with a broken wire': [() => assert.fail('wire'), 'READER_FAILED'],
    'not even to reset': [assert.fail, 'CARD_MUTE', ''],
  };
  for (const [name, [answer, code, atr]] of Object.entries(strangers)) {
    it(`announces a card that answers ${name} with no features, and the next card works`, async () => {
      const { manager, reader } = bench(scriptedCard(answer, atr), { plugins: [gsmProbe, vaultPlugin()] });
      const card = await manager.waitForCard();
      assert.deepEqual([card.types, [...card.features], card.reader.error?.code], [[], [], code]);
      reader.insert(vaultCard({ locked: false }));
      const next = await manager.waitForCard({ feature: Vault });
      assert.equal(await next.features.get(Vault).read(), '5EC2E701');
      assert.equal(next.reader.error, undefined);
    });
  }

  const silences = {
    'gives an empty answer': () => new Uint8Array(),
    'falls silent': () => Promise.reject(new CardframeError('CARD_MUTE', 'Mute.')),
  };
  for (const [name, silence] of Object.entries(silences)) {
    it(`recognises a card that ${name} at another plugin's probe`, async () => {
      const vault = vaultCard({ locked: false });
      const touchy = { ...vault, process: (bytes) => (bytes[0] === 0xa0 ? silence() : vault.process(bytes)) };
      const card = await bench(touchy, { plugins: [gsmProbe, vaultPlugin()] }).card();
      assert.equal(await card.features.get(Vault).read(), '5EC2E701');
    });
  }

  it('sends a storage card no ISO 7816 probe', async () => {
    const tag = scriptedCard(() => '9000', '3B8F8001804F0CA0000003060300030000000068');
    await bench(tag, { plugins: [vaultPlugin()] }).card();
    assert.deepEqual(tag.commands, []);
  });

  it('never announces a card that was swapped during detection', async () => {
    const [reached, resume] = [gate(), gate()];
    const slow = cardPlugin('slow', () => (reached.open(), resume.opened));
    const { manager, reader, events, errors } = bench(vaultCard(), { plugins: [vaultPlugin(), slow] });
    const waiting = manager.waitForCard();
    await reached.opened;
    reader.insert(scriptedCard(() => '6A82'));
    resume.open();
    assert.deepEqual((await waiting).types, []);
    assert.deepEqual([events, errors], [['readerAttached R', 'cardInserted R'], []]);
  });

  it('does not announce a card again that has left before the adapter has noticed', async () => {
    const begin = () => Promise.reject(new CardframeError('CARD_REMOVED', 'Gone.'));
    const { card, clock, events } = bench(undefined, { reader: alteredReader(vaultCard(), () => ({ begin })) });
    await assert.rejects((await card()).transmit(fromHex('00440000')), { code: 'CARD_REMOVED' });
    await clock.wait(5000);
    assert.deepEqual(events.slice(1), ['cardInserted R', 'cardRemoved R']);
  });

  it('takes a card that it cannot identify for a new one, where a reset may be a swap', async () => {
    let change;
    const reader = alteredReader(vaultCard(), ({ begin }) => ({ begin: async () => ({ ...(await begin()), change }) }));
    const first = await bench(undefined, { reader, plugins: [gsmProbe] }).card();
    change = 'reset';
    assert.equal((await first.transmit(fromHex('00440000'))).sw, 0x6d00);
    change = 'reset-or-swap';
    await assert.rejects(first.transmit(fromHex('00440000')), { code: 'CARD_REMOVED' });
  });

  it('notices a swap that the adapter takes for a reset, and announces the new card', async () => {
    let inside = vaultCard({ locked: false });
    const slot = { atr: inside.atr, process: (bytes) => inside.process(bytes) };
    const { card, reader, events } = bench(slot, { plugins: [vaultPlugin()] });
    const first = await card();
    inside = vaultCard({ serial: '02', locked: false });
    reader.reset();
    await assert.rejects(first.features.get(Vault).read(), { code: 'CARD_REMOVED' });
    assert.equal(await (await card()).features.get(Vault).read(), '5EC2E702');
    assert.deepEqual(events.slice(1), ['cardInserted R', 'cardRemoved R', 'cardInserted R']);
  });

  it('blames the card once, not each plugin, for 61xx or 6Cxx without end', async () => {
    const probing = (name) =>
      cardPlugin(
        name,
        async ({ channel }) => void (await channel.transmit({ cla: 0, ins: 0xb0, p1: 0, p2: 0, le: 1 })),
      );
    for (const answer of ['6100', '6C10']) {
      const { card, errors } = bench(
        scriptedCard(() => answer),
        { plugins: [probing('a'), probing('b')] },
      );
      assert.deepEqual((await card()).types, []);
      assert.deepEqual(
        errors.map(({ error, plugin }) => [error.code, plugin]),
        [['BAD_RESPONSE', undefined]],
      );
    }
  });
});
