import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import byDefault, { modem } from '@cardframe/modem';
import { openCardFile } from '@cardframe/mock';
import { simEmulator } from '@cardframe/sim/emulator';
import { root } from '../../../scripts/workspace.js';
import { cardframe, run, temporaryFolder } from '../../../test/support/run.js';
import { NAMES, sim, useModems } from './support.js';

describe('the modem as a plugin', () => {
  const { plug } = useModems();
  // The empty rack keeps the command away from the system's own readers.
  const command = (path, ...args) =>
    cardframe(['--plugin', 'adapters/modem', '--mock', temporaryFolder(), '--json', ...args], {
      cwd: root,
      env: { CARDFRAME_MODEM: path, CARDFRAME_PIN: '4711' },
    });

  it('lists contacts with --plugin and CARDFRAME_MODEM', async () => {
    const { path } = await plug(sim({ pin: '4711' }));
    const { status, stdout, stderr } = await command(path, 'contacts', 'list');
    assert.deepEqual([status, stderr, JSON.parse(stdout).map(({ name }) => name)], [0, '', NAMES]);
  });

  it("takes its options from the application's package.json", async () => {
    const { path } = await plug(sim());
    const cwd = temporaryFolder();
    mkdirSync(join(cwd, 'node_modules', '@cardframe'), { recursive: true });
    symlinkSync(join(root, 'adapters', 'modem'), join(cwd, 'node_modules', '@cardframe', 'modem'));
    const plugins = { '@cardframe/modem': { path, name: 'Router' } };
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ cardframe: { plugins } }));
    const { stdout, stderr } = await cardframe(['--mock', temporaryFolder(), '--json', 'info'], { cwd });
    assert.deepEqual([stderr, JSON.parse(stdout).reader], ['', 'Router']);
  });

  it('dumps a SIM to a card file that opens, though the modem gave no ATR', async () => {
    const { path } = await plug(sim());
    const file = join(temporaryFolder(), 'copy.card.json');
    const { status, stderr } = await command(path, 'sim', 'dump', file);
    assert.deepEqual([status, stderr], [0, '']);
    assert.ok((await openCardFile(file, [simEmulator])).atr.length >= 2);
  });

  it('records a trace that replays, though the modem gave no ATR', async () => {
    const { path } = await plug(sim({ pin: '4711' }));
    const file = join(temporaryFolder(), 'run.trace');
    const recorded = await command(path, 'contacts', 'list', '--record', file, '--include-personal');
    const replayed = await cardframe(['--mock', file, '--json', 'contacts', 'list'], {
      env: { CARDFRAME_PIN: '0000' },
    });
    assert.deepEqual([recorded.status, replayed.stderr, replayed.stdout], [0, '', recorded.stdout]);
    assert.deepEqual((await openCardFile(file, [])).atr, Uint8Array.of(0x3b, 0));
  });

  it('says what is missing: the setting, the port or the SIM', async () => {
    const failure = async (path) => JSON.parse((await command(path, 'info')).stderr).error;
    assert.match((await failure(undefined)).message, /Set CARDFRAME_MODEM/);
    assert.match((await failure(join(temporaryFolder(), 'ttyUSB9'))).message, /There is no port .*ttyUSB9/);
    assert.equal((await failure((await plug()).path)).code, 'NO_CARD');
  });

  it('checks its options', () => {
    assert.equal(byDefault, modem);
    const wrong = [{ path: 2 }, { path: ' ' }, { baudRate: '9600' }, { timeoutMs: 0 }, { pollMs: NaN }, { name: '' }];
    for (const options of ['port', [], ...wrong.map((each) => ({ path: 'port', ...each }))]) {
      assert.throws(() => modem(options), { code: 'INVALID_ARGUMENT' }, JSON.stringify(options));
    }
  });

  it('loads serialport only when it starts', async () => {
    const script = `(await import('@cardframe/modem')).modem({ path: 'port' });
      const { cache } = (await import('node:module')).createRequire(process.cwd() + '/');
      console.log(Object.keys(cache).filter((file) => file.includes('serialport')).length);`;
    assert.equal((await run(process.execPath, ['--input-type=module', '-e', script], { cwd: root })).stdout, '0\n');
  });
});
