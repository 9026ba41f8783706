import assert from 'node:assert/strict';
import { once } from 'node:events';
import { fromHex, ReaderManager } from '@cardframe/core';
import { useBench, Vault, vaultCard, vaultPlugin } from './support.js';

describe('a wrong argument', () => {
  const bench = useBench();
  const invalid = { name: 'CardframeError', code: 'INVALID_ARGUMENT' };

  it('to the manager is refused at once, rather than never matching', async () => {
    const { manager } = bench(vaultCard());
    assert.throws(() => manager.on('cardinserted', assert.fail), { ...invalid, message: /cardInserted/ });
    assert.throws(() => new ReaderManager({ readers: ['A', 'B'] }), invalid);
    assert.throws(() => new ReaderManager({ pinPrompt: '1234' }), invalid);
    await assert.rejects(manager.waitForCard({ feature: 'vault' }), invalid);
    await assert.rejects(manager.waitForCard({ reader: { name: 'other' } }), invalid);
    const [[{ reader }]] = await Promise.all([once(manager, 'cardInserted'), manager.start()]);
    assert.equal(reader.name, 'R');
  });

  it('to a card is a typed error, and the card still works', async () => {
    const card = await bench(vaultCard({ locked: false }), { plugins: [vaultPlugin()] }).card();
    for (const method of ['has', 'tryGet', 'get']) {
      for (const token of [undefined, 'vault']) assert.throws(() => card.features[method](token), invalid);
    }
    await assert.rejects(card.transaction(), invalid);
    await assert.rejects(card.transmit(fromHex('00B0000000'), { signal: new AbortController() }), invalid);
    assert.equal(await card.features.get(Vault).read(), '5EC2E701');
  });
});
