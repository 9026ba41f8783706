import assert from 'node:assert/strict';
import { memoryReader } from '@cardframe/mock';
import { adapterConformance, cardPluginConformance } from '@cardframe/testing';
import { KEY, notebookCard, notebookPlugin, Notes, PIN } from './notebook.js';

async function failuresOf(tests) {
  const failures = new Map();
  for (const { title, run } of tests) await run().catch((error) => failures.set(title, error.message));
  return failures;
}

describe('the card plugin suite', () => {
  const options = (flaw) => ({
    plugin: () => notebookPlugin(flaw),
    card: notebookCard,
    types: ['notebook'],
    pin: PIN,
    secrets: [KEY],
    patienceMs: 60_000,
    calls: { list: (features) => features.get(Notes).list(), add: (features) => features.get(Notes).add() },
  });
  const failures = (flaw) => failuresOf(cardPluginConformance(options(flaw)));

  it('passes a sound plugin', async () => assert.deepEqual(await failures(), new Map()));

  // Each flaw, what the first failure says, and all the tests that fail.
  const FLAWS = [
    ['names another type', /without \[ 'notebook' \]/, 'recognises its card', 'recognises its card over T=0'],
    ['throws at a refusal', /must return nothing.*answers 6999/, 'leaves unknown cards alone'],
    ['claims any file system', /another kind/, 'leaves foreign cards alone'],
    ['writes in detection', /wrote with 00 D6 00 00/, 'detects without a write or a PIN'],
    ['tries a default PIN', /presented a PIN/, 'detects without a write or a PIN'],
    ['crashes in detection', /TypeError/, 'survives short, garbage and endless answers in detection'],
    [
      'never selects',
      /6D00/,
      'list: works whatever was selected before',
      'list: works beside another call',
      'list: works after a reset',
    ],
    [
      'selects in a transaction before',
      /6D00/,
      'list: works whatever was selected before',
      'list: works beside another call',
    ],
    ['allows one call', /gave \[\] in place of/, 'list: works beside another call'],
    ['needs extended length', /dump is short/, 'add: works over T=0'],
    ['swallows CARD_REMOVED', /"removal","at":2/, 'list: gives an error, never a part, when the card leaves'],
    ['swallows CARD_RESET', /"reset","at":2/, 'list: gives all or an error when the card is reset meanwhile'],
    ['trusts the length', /PLUGIN_FAILED/, 'list: survives short answers'],
    ['trusts the content', /PLUGIN_FAILED/, 'list: survives garbage answers'],
    ['has no limit', /Give each loop a limit/, 'list: survives endless answers'],
    [
      'retries a write',
      /80 32 00 00 was repeated/,
      'add: repeats no write',
      'add: spends one try at most on a wrong PIN',
    ],
    ['tries a PIN twice', /more than one try/, 'add: spends one try at most on a wrong PIN'],
    ['quotes the PIN', /secret is in an error/, 'add: spends one try at most on a wrong PIN'],
    ['does not mask its key', /shows a secret in the command/, 'add: keeps secrets out of the log'],
  ];
  for (const [flaw, message, ...titles] of FLAWS) {
    it(`fails a plugin that ${flaw}`, async () => {
      const failed = await failures(flaw);
      assert.deepEqual([...failed.keys()], titles);
      assert.match(failed.get(titles[0]), message);
    });
  }

  it('fails a plugin whose results pile up from card to card', async () => {
    const all = [];
    const list = async (features) => (all.push(...(await features.get(Notes).list())), all);
    const failed = await failuresOf(cardPluginConformance({ ...options(), calls: { list } }));
    assert.match(failed.get('list: gives the same result on each new card'), /in place of/);
  });

  it('fails a call that never ends', async () => {
    const tests = cardPluginConformance({
      ...options(),
      calls: { wait: () => new Promise(() => {}) },
      patienceMs: 300,
    });
    await assert.rejects(tests.find(({ title }) => title.startsWith('wait')).run(), /did not end in 300 ms/);
  });

  it('refuses options with which it would test nothing', () => {
    for (const wrong of [{ plugin: notebookPlugin() }, { card: notebookCard() }, { types: [] }, { faultPoints: 0 }]) {
      assert.throws(() => cardPluginConformance({ ...options(), ...wrong }), { code: 'INVALID_ARGUMENT' });
    }
  });
});

describe('the adapter suite', () => {
  /** `spoil` gives the methods that take the place of a connection's own. */
  function failures(capabilities, spoil) {
    function setUp() {
      const reader = memoryReader({ name: 'Broken' });
      async function connect(name, insertion) {
        const connection = await reader.connect(name, insertion);
        return { ...connection, ...spoil(connection) };
      }
      return { adapter: { ...reader, connect }, reader: 'Broken', insert: reader.insert, remove: reader.remove };
    }
    return failuresOf(adapterConformance({ setUp, capabilities, patienceMs: 2000 }));
  }

  const FLAWS = [
    [
      'cuts long commands',
      ['extended'],
      ({ transmit }) => ({ transmit: (command) => transmit(command.subarray(0, 261)) }),
      'carries extended-length APDUs both ways',
    ],
    [
      'sends a long command twice',
      [],
      ({ transmit }) => ({
        transmit: async (command) => (command.length > 200 && (await transmit(command)), transmit(command)),
      }),
      'sends each command once, as it is',
    ],
    [
      'never resets a card',
      ['power'],
      ({ close }) => ({ close: () => close('leave') }),
      "keeps the card's state between calls, and resets it on letting go after a PIN",
    ],
  ];
  for (const [flaw, capabilities, spoil, ...titles] of FLAWS) {
    it(`fails an adapter that ${flaw}`, async () => {
      assert.deepEqual([...(await failures(capabilities, spoil)).keys()], titles);
    });
  }
});
