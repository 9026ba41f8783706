import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readContactFile } from 'cardframe';
import { writeCardFile } from 'cardframe/mock';
import { createCredential, issueCrl } from 'cardframe/pki/issuing';
import { simCard } from 'cardframe/sim/emulator';
import { cardPluginConformance, withCard } from 'cardframe/testing';
import { stampsCard, stampsEmulator } from '../../docs/examples/stamps/emulator.js';
import stampsPlugin, { Stamps, StampsTill } from '../../docs/examples/stamps/index.js';
import { root } from '../../scripts/workspace.js';
import { cardframe, run, start, until } from '../support/run.js';
import { typeCheck } from '../support/type-check.js';
import { application, README_CONTACTS } from './pages.js';

/** A project into which the examples are copied. */
function project(manifest) {
  const folder = application();
  cpSync(join(root, 'docs', 'examples'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module', ...manifest }));
  return folder;
}

const node = (cwd, args, env) => run(process.execPath, args, { cwd, env });

describe('the examples', () => {
  it('compile under strict', async () => {
    const files = readdirSync(join(root, 'docs', 'examples'), { recursive: true }).filter((name) => /js$/.test(name));
    assert.ok(files.length > 5);
    const options = { allowJs: true, checkJs: true, noUncheckedIndexedAccess: true, skipLibCheck: true };
    assert.equal(await typeCheck(project(), files, options), '');
  });

  describe('the door kiosk', () => {
    let cwd;
    before(async () => {
      cwd = project();
      assert.equal((await node(cwd, ['badges.js', 'badges'])).stderr, '');
      await writeCardFile(join(cwd, 'badges', 'sim.card.json'), simCard());
      mkdirSync(join(cwd, 'rack', 'door'), { recursive: true });
    });

    /** Taps each card in turn, and gives the kiosk's lines. */
    async function tap(crl, names) {
      const [next, tapped] = [join(cwd, 'next'), join(cwd, 'rack', 'door', 'tap.card.json')];
      const kiosk = start(process.execPath, ['kiosk.js', 'badges/ca.pem', crl, 'badges/allowed.txt', 'rack'], { cwd });
      const lines = () => kiosk.stdout.split('\n').slice(0, -1);
      try {
        for (const [index, name] of names.entries()) {
          cpSync(join(cwd, 'badges', `${name}.card.json`), next);
          renameSync(next, tapped);
          await until(() => lines().length > index || kiosk.stderr);
        }
      } finally {
        kiosk.child.kill('SIGINT');
      }
      const { status, stderr } = await kiosk.ended;
      rmSync(tapped);
      assert.deepEqual([status, stderr], [0, '']);
      return lines();
    }

    it('opens for the genuine badge on its list alone', async () => {
      const uuid = readFileSync(join(cwd, 'badges', 'allowed.txt'), 'utf8').trim();
      assert.match(uuid, /^[0-9a-f-]{36}$/);
      assert.deepEqual(await tap('badges/ca.crl', ['staff', 'visitor', 'cloned', 'revoked', 'sim', 'staff']), [
        `door: OPEN ${uuid}`,
        'door: DENY not on the list',
        'door: DENY challenge-9e',
        'door: DENY certificate-9e-revocation',
        'door: DENY not a badge',
        `door: OPEN ${uuid}`,
      ]);
    });

    it('stays shut when no CRL covers the badge', async () => {
      writeFileSync(join(cwd, 'other.crl'), issueCrl({ issuer: createCredential({ subject: 'Other CA', ca: true }) }));
      assert.deepEqual(await tap('other.crl', ['staff']), ['door: DENY no current CRL']);
    });
  });

  describe('the contacts backup', () => {
    async function backUp(pin) {
      const cwd = project();
      const card = simCard({ iccid: '8900101234567890123', pin: '739154', contacts: README_CONTACTS });
      await writeCardFile(join(cwd, 'sims', 'desk', 'my.card.json'), card);
      const ended = await node(cwd, ['backup.js', 'backups', 'sims'], { CARDFRAME_PIN: pin });
      const folder = join(cwd, 'backups');
      return { ...ended, folder, files: existsSync(folder) ? readdirSync(folder) : [] };
    }

    it('saves the contacts under the number of the SIM', async () => {
      const { status, stderr, folder, files } = await backUp('739154');
      assert.deepEqual([status, stderr], [0, '']);
      assert.match(files.join(), /^8900101234567890123-[\d.TZ-]+\.vcf$/);
      const { contacts } = await readContactFile(join(folder, files[0]));
      const saved = contacts.map(({ name, phones }) => ({ name, number: phones[0].number }));
      assert.deepEqual(saved, README_CONTACTS);
    });

    it('says what it needs, and leaves no file, without the PIN', async () => {
      const { status, stderr, files } = await backUp(undefined);
      assert.deepEqual([status, stderr, files], [1, 'The card wants its PIN. Set CARDFRAME_PIN.\n', []]);
    });
  });

  describe('the loyalty card', () => {
    const tillKey = '000102030405060708090A0B0C0D0E0F';
    const newCard = (shops = [3, 4]) => stampsCard({ tillKey, shops });
    const stamp = (emulated, key) =>
      withCard(emulated, { plugins: [stampsPlugin({ tillKey: key })] }, (card) =>
        card.features.get(StampsTill).stamp(7),
      );

    async function shop(manifest) {
      const cwd = project(manifest);
      const installed = join(cwd, 'node_modules', 'cardframe-plugin-stamps');
      cpSync(join(cwd, 'stamps'), installed, { recursive: true });
      writeFileSync(join(installed, 'package.json'), JSON.stringify({ type: 'module', exports: './index.js' }));
      await writeCardFile(join(cwd, 'shop', 'till', 'my.card.json'), newCard());
      return cwd;
    }

    for (const [way, args, manifest, features] of [
      ['by path', ['--plugin', './stamps'], {}, ['stamps']],
      ['by name', ['--plugin', 'stamps'], {}, ['stamps']],
      ['from package.json', [], { cardframe: { plugins: { stamps: { tillKey } } } }, ['stamps', 'stamps-till']],
    ]) {
      it(`loads ${way}`, async () => {
        const cwd = await shop(manifest);
        const { stdout, stderr } = await cardframe([...args, '--mock', 'shop', '--json', 'info'], { cwd });
        assert.equal(stderr, '');
        assert.deepEqual(JSON.parse(stdout).features, features);
      });
    }

    it('is stamped from CommonJS, and its card file keeps the stamp', async () => {
      const cwd = await shop();
      const { status, stdout } = await node(cwd, ['stamps/till.cjs', '7', 'shop'], { STAMPS_KEY: tillKey });
      assert.deepEqual([status, stdout], [0, 'Stamps: 3\n']);
      assert.deepEqual(JSON.parse(readFileSync(join(cwd, 'shop', 'till', 'my.card.json'))).card.shops, [3, 4, 7]);
    });

    it('takes no stamp with a wrong key, or when it is full', async () => {
      const emulated = newCard();
      await assert.rejects(stamp(emulated, 'FF'.repeat(16)), { sw: 0x6982 });
      assert.deepEqual(emulated.save().shops, [3, 4]);
      await assert.rejects(stamp(newCard(Array(10).fill(1)), tillKey), { code: 'DOES_NOT_FIT' });
    });

    it('names a bad option, and a bad field of a card file', () => {
      assert.throws(() => stampsPlugin({ tillKey: '00' }), { code: 'INVALID_ARGUMENT', message: /tillKey/ });
      assert.throws(() => stampsEmulator.load({ tillKey, shops: [256] }), { message: /^shops:/ });
    });

    const tests = cardPluginConformance({
      plugin: () => stampsPlugin({ tillKey }),
      card: newCard,
      types: ['stamps'],
      calls: {
        list: (features) => features.get(Stamps).list(),
        stamp: (features) => features.get(StampsTill).stamp(7),
      },
    });
    for (const test of tests) it(test.title, test.run);
  });
});
