import assert from 'node:assert/strict';
import { ndefPlugin, passportPlugin, pivPlugin, simPlugin } from '@cardframe/sdk';
import { simEmulator } from '@cardframe/sim/emulator';
import { LAYOUTS, strictCard } from './strict-card.js';
import { listOf, presentsSecret, withSim } from './support.js';

const withStrict = (options, test) =>
  withSim(strictCard(options), test, {
    plugins: [simPlugin(), pivPlugin(), passportPlugin(), ndefPlugin()],
    pinPrompt: () => options.pin,
  });
const costOf = (options, job) => withStrict(options, async (sim) => (await job(sim), sim.commands.length));
const list =
  (count) =>
  async ({ book }) =>
    assert.equal((await book.list()).length, count);

describe('a strict T=0 card', () => {
  for (const layout of Object.keys(LAYOUTS).filter((name) => name !== 'annex G')) {
    it(`with the layout ${layout} lists 20 contacts in at most 50 commands`, async () => {
      for (const options of [{}, { sfi: false }, { zeros: false }]) {
        const cost = await costOf({ layout, contacts: 20, ...options }, list(20));
        assert.ok(cost <= 50, `${cost} commands with ${JSON.stringify(options)}`);
      }
    });
  }

  it('is not read twice for its PIN', () =>
    withStrict({ layout: 'Wavemobile', contacts: 20, pin: '4321' }, async (sim) => {
      await list(20)(sim);
      assert.deepEqual([sim.commands.length <= 50, sim.commands.filter(presentsSecret).length], [true, 1]);
    }));

  it('that cannot search has neither its linked files read whole, nor EF.ADN twice', async () => {
    const card = { layout: 'sysmoISIM-SJA2', search: false };
    assert.ok((await costOf(card, list(0))) < 280);
    const add = ({ editor }) => editor.add({ name: 'A', emails: ['a@b'] });
    assert.ok((await costOf({ ...card, contacts: 20 }, add)) < 430);
  });

  const ADA = { name: 'Ада', phones: [{ number: `+${'123'.repeat(9)}` }], emails: [] };
  const RICH = { ...ADA, phones: [...ADA.phones, { number: '1', label: 'Work' }], emails: ['a@b'], groups: ['G'] };
  for (const [options, contact] of [
    [{ gsm: true }, ADA],
    [{ path: false }, ADA],
    [{ layout: 'annex G' }, RICH],
    [{ layout: 'sysmoUSIM-SJS1', partialAid: false, sfi: false }, RICH],
    [{ layout: 'sysmoISIM-SJA2', search: false, path: false }, RICH],
  ]) {
    it(`with ${JSON.stringify(options)} takes each call as its first, behind a PIN`, async () => {
      const card = { ...options, contacts: 2, pin: '4321' };
      await withStrict(card, async ({ book, editor }) => {
        const { id } = await editor.add(contact);
        assert.deepEqual((await book.list())[1], { id, ...contact });
        await editor.remove(id);
        assert.equal((await book.list()).length, 2);
      });
      await withStrict(card, async ({ info }) => assert.equal((await info.subscriber()).imsi, '001010000000102'));
      await withStrict(card, async ({ info, book }) => {
        const { card: copy } = await info.dump();
        assert.deepEqual(await listOf(simEmulator.load(copy)), await book.list());
        const paths = copy.files.map(({ path }) => path).join();
        assert.match(paths, options.gsm ? /2FE2/ : /2F00.*2FE2.*A0000000871002FF49FF0589AABBCCDD\/6F07/);
      });
    });
  }
});
