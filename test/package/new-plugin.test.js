import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { needs, program } from '../support/needs.js';
import { BIN, cardframe, run, temporaryFolder } from '../support/run.js';
import { binIn, gitCheckout, install, installedFromGit, installedFromPack, LIMIT_MS, must } from './npm.js';

const PACKAGE = 'cardframe-plugin-gym-pass';

async function typesInRack(bin, cwd, plugin, rack) {
  return JSON.parse(await must(cwd, process.execPath, bin, '--plugin', plugin, '--mock', rack, 'info', '--json')).types;
}

/** Makes a plugin with this command, and does what a user does next. */
async function makeAndTry(bin) {
  const parent = temporaryFolder();
  const folder = join(parent, PACKAGE);
  await must(parent, process.execPath, bin, 'new', 'plugin', 'gym-pass');
  assert.match(readFileSync(join(folder, '.gitignore'), 'utf8'), /^node_modules/);
  await must(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund');
  assert.match(await must(folder, 'npm', 'test'), /spend: repeats no write[^]* \d\d passing/);
  assert.deepEqual(await typesInRack(bin, parent, `./${PACKAGE}`, `${PACKAGE}/rack`), ['gym-pass']);
  return folder;
}

describe('cardframe new plugin', () => {
  async function refusal(cwd, name) {
    const { status, stdout, stderr } = await cardframe(['--json', 'new', 'plugin', '--', name], { cwd });
    assert.equal(stdout, '');
    return { status, ...JSON.parse(stderr).error };
  }

  it('refuses a bad name, and makes nothing', async () => {
    const cwd = temporaryFolder();
    for (const name of ['', 'Gym', '../up', 'a b', '3des', 'a--b', 'café', 'a'.repeat(65), 'sim']) {
      const { status, code, message } = await refusal(cwd, name);
      assert.deepEqual([status, code], [2, 'INVALID_ARGUMENT'], name);
      assert.match(message, name === 'sim' ? /has a plugin named "sim"/ : /cannot name a plugin/);
    }
    assert.deepEqual(readdirSync(cwd), []);
  });

  it('leaves alone an empty folder, a file or a dangling link that has the name', async () => {
    const makers = [mkdirSync, (path) => writeFileSync(path, 'mine'), (path) => symlinkSync('nowhere', path)];
    for (const make of makers) {
      const cwd = temporaryFolder();
      make(join(cwd, PACKAGE));
      const { status, message } = await refusal(cwd, 'gym-pass');
      assert.deepEqual([status, message], [1, `${PACKAGE} exists already. Remove it, or choose another name.`]);
      assert.deepEqual(readdirSync(cwd, { recursive: true }), [PACKAGE]);
    }
  });

  it('takes the name with its prefix too, and leaves no trace of the template', async () => {
    const cwd = temporaryFolder();
    const made = JSON.parse(await must(cwd, process.execPath, BIN, 'new', 'plugin', PACKAGE, '--json'));
    assert.deepEqual([made.name, readdirSync(cwd)], ['gym-pass', [PACKAGE]]);
    for (const file of made.files.filter((path) => !path.endsWith('.tgz'))) {
      assert.doesNotMatch(file + readFileSync(join(made.folder, file), 'utf8'), /my-?sample|F0{13}/i);
    }
  });

  describe('when a file cannot be written', () => {
    needs(program('sh', 'dash'));

    it('says so, and leaves nothing', async () => {
      const cwd = temporaryFolder();
      // The limit lets every file through but the tarball, which comes last.
      const script = 'ulimit -f 100; exec "$@"';
      const args = ['-c', script, 'sh', process.execPath, BIN, 'new', 'plugin', 'gym-pass'];
      const { status, stderr } = await run('sh', args, { cwd });
      assert.match(stderr, /^cardframe: Cannot make the folder cardframe-plugin-gym-pass: EFBIG/);
      assert.deepEqual([status, readdirSync(cwd)], [1, []]);
    });
  });
});

describe('a new plugin', function () {
  this.timeout(LIMIT_MS);
  needs(gitCheckout);

  it('made by the checkout, passes its tests, and is published without its tarball', async () => {
    const folder = await makeAndTry(BIN);
    const [vendored] = readdirSync(join(folder, 'vendor')).map((name) => join(folder, 'vendor', name));
    const carried = await must(folder, 'tar', '-tzf', vendored);
    assert.match(carried, /^package\/node_modules\/@cardframe\/cli\/template\/gitignore$/m);
    assert.doesNotMatch(carried, /\.node$|\.tsbuildinfo$|@cardframe\/[\w-]+\/(src|test)\//m);

    await must(folder, 'npm', 'pack');
    const published = join(folder, `${PACKAGE}-0.1.0.tgz`);
    const listing = (await must(folder, 'tar', '-tzf', published)).trim().split('\n');
    assert.deepEqual(listing.filter((path) => !path.startsWith('package/dist/')).sort(), [
      'package/README.md',
      'package/package.json',
    ]);
    const user = await install(vendored, published);
    assert.ok(!existsSync(join(user, 'node_modules', PACKAGE, 'node_modules')));
    assert.deepEqual(await typesInRack(binIn(user), user, 'gym-pass', join(folder, 'rack')), ['gym-pass']);

    // The carried copy hands itself on unchanged.
    await must(user, process.execPath, binIn(user), 'new', 'plugin', 'next');
    assert.equal(await must(user, 'tar', '-tzf', join('cardframe-plugin-next', 'vendor', basename(vendored))), carried);
  });

  it('made by an installation from npm pack, passes its tests', async () => {
    await makeAndTry(binIn((await installedFromPack()).folder));
  });

  it('made by an installation from a git URL, passes its tests', async () => {
    await makeAndTry(binIn(await installedFromGit()));
  });
});
