import assert from 'node:assert/strict';
import * as testing from 'cardframe/testing';
import { mySamplePlugin, MySamplePoints } from 'cardframe-plugin-my-sample';
import { mySampleCard, mySampleEmulator } from 'cardframe-plugin-my-sample/emulator';

const PIN = '739154';

/** Runs the test with the feature of a new card, for a user who types this PIN. */
function onCard(typed, test) {
  const emulated = mySampleCard({ points: 300, pin: PIN });
  return testing.withCard(emulated, { plugins: [mySamplePlugin()], pinPrompt: () => typed }, (card) =>
    test(card.features.get(MySamplePoints), emulated),
  );
}

describe('my-sample', () => {
  it('tells the balance without a PIN', () =>
    onCard(undefined, async (points) => {
      assert.equal(await points.balance(), 300);
    }));

  it('spends points', () =>
    onCard(PIN, async (points, emulated) => {
      assert.equal(await points.spend(30), 270);
      assert.equal(emulated.save().points, 270);
    }));

  it('spends nothing with a wrong PIN, and tells the tries left', () =>
    onCard('0000', async (points) => {
      await assert.rejects(points.spend(30), { code: 'PIN_WRONG', triesLeft: 2 });
      assert.equal(await points.balance(), 300);
    }));

  it('refuses to spend more than the balance', () =>
    onCard(PIN, (points) => assert.rejects(points.spend(301), { code: 'CARD_REFUSED', message: /too few/ })));

  it('names the field that is wrong in a card file', () => {
    assert.throws(() => mySampleEmulator.load({ points: -1 }), { code: 'CARD_FILE_INVALID', message: /^points:/ });
  });
});

describe('conformance', () => {
  const tests = testing.cardPluginConformance({
    plugin: mySamplePlugin,
    card: () => mySampleCard({ pin: PIN }),
    types: ['my-sample'],
    pin: PIN,
    // Add a line for each method that you add.
    calls: {
      balance: (features) => features.get(MySamplePoints).balance(),
      spend: (features) => features.get(MySamplePoints).spend(30),
    },
  });
  for (const { title, run } of tests) it(title, run);
});
