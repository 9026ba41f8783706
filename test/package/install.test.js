import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rootPackage } from '../../scripts/packages.js';
import { root } from '../../scripts/workspace.js';
import { examplesOf } from '../docs/pages.js';
import { needs } from '../support/needs.js';
import { run } from '../support/run.js';
import { typeCheck } from '../support/type-check.js';
import { binIn, gitCheckout, installedFromGit, installedFromPack, LIMIT_MS, must } from './npm.js';

const ENTRIES = rootPackage.entries.map(({ specifier }) => specifier);

/** The code with which `readers` fails. The socket that it is given does not exist, so no real service is reached. */
async function failureOf(folder, driver) {
  const env = { PCSCLITE_CSOCK_NAME: join(folder, 'none') };
  const { stderr } = await run(process.execPath, [binIn(folder), 'readers', '--json', '--driver', driver], {
    cwd: folder,
    env,
  });
  return JSON.parse(stderr).error.code;
}

async function checkInstalled(folder) {
  assert.match(await must(folder, 'npm', 'exec', '--no', '--', 'cardframe', 'demo'), /Café Müller +\+442079460123/);
  if (process.platform === 'linux')
    assert.match(await failureOf(folder, 'pcsc'), /^(SERVICE_UNAVAILABLE|LIBRARY_MISSING)$/);

  const imports = ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';\n`).join('');
  writeFileSync(join(folder, 'entries.mjs'), imports);
  await must(folder, process.execPath, 'entries.mjs');

  // The expected error shows that the types are there, and not `any`.
  const misuse = '// @ts-expect-error\nmanager.cards[0]?.features.get(AddressBook).fly();\n';
  writeFileSync(join(folder, 'app.mts'), imports + examplesOf('README.md')[0].code + misuse);
  writeFileSync(join(folder, 'app.cts'), `import sdk = require('cardframe');\nvoid sdk.createManager().stop();\n`);
  assert.equal(await typeCheck(folder, ['app.mts', 'app.cts']), '');
}

describe('the lock file', () => {
  // npm pack would put it in the workspace's own folder, where the bundled copy of the workspace cannot find it.
  it('nests no dependency inside a workspace: list such a one in the root package too', () => {
    const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
    const nested = Object.keys(packages).filter((path) => /^(?!node_modules).*\/node_modules\//.test(path));
    assert.deepEqual(
      nested.filter((path) => !packages[path].dev),
      [],
    );
  });
});

describe('installed outside the checkout', function () {
  this.timeout(LIMIT_MS);
  needs(gitCheckout);

  it('from npm pack, and without the pcsclite addon, it has its types and its command', async () => {
    const { tarball, folder } = await installedFromPack();
    const listing = await must(folder, 'tar', '-tzf', tarball);
    assert.doesNotMatch(listing, /\.node$/m, 'a tarball must work on another platform');

    assert.ok(!existsSync(join(folder, 'node_modules', 'pcsclite', 'build')));
    assert.equal(await failureOf(folder, 'pcsclite'), 'DRIVER_MISSING');
    await checkInstalled(folder);
  });

  it('from a git URL, it has its types and its command', async () => {
    await checkInstalled(await installedFromGit());
  });
});
