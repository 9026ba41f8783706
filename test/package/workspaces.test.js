import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import { rootPackage, workspaces } from '../../scripts/packages.js';
import { root } from '../../scripts/workspace.js';
import { temporaryFolder } from '../support/run.js';
import { install, LIMIT_MS, must } from './npm.js';

/** A package, and those of ours that it declares, since no registry has them. */
function withOwnDependencies({ name, dependencies, peerDependencies }) {
  const ours = workspaces.filter(({ manifest }) => manifest.name in { ...dependencies, ...peerDependencies });
  return [...new Set([name, ...ours.flatMap(({ manifest }) => withOwnDependencies(manifest))])];
}

describe('each package', function () {
  this.timeout(LIMIT_MS);
  const tarballs = new Map();

  before(async () => {
    const folder = temporaryFolder();
    const pack = ['pack', '--workspaces', '--include-workspace-root', '--ignore-scripts', '--json'];
    const output = await must(root, 'npm', ...pack, '--pack-destination', folder);
    for (const { name, filename } of Object.values(JSON.parse(output))) tarballs.set(name, join(folder, filename));
  });

  for (const { manifest } of [rootPackage, ...workspaces]) {
    it(`${manifest.name} passes publint and are-the-types-wrong`, async () => {
      const bytes = new Uint8Array(readFileSync(tarballs.get(manifest.name)));
      assert.deepEqual((await publint({ pack: { tarball: bytes.buffer }, level: 'warning' })).messages, []);
      const { types, problems } = await checkPackage(createPackageFromTarballData(bytes));
      assert.equal(types.kind, 'included');
      // These two resolutions model a Node from before `exports`, and one from before `require` took ES modules.
      const current = problems.filter(({ resolutionKind }) => !['node10', 'node16-cjs'].includes(resolutionKind));
      assert.deepEqual(current, []);
    });
  }

  for (const { folder: source, manifest, entries } of workspaces) {
    it(`${manifest.name} installs with nothing but what it declares, and every module of it loads`, async () => {
      const folder = await install(
        '--ignore-scripts',
        ...withOwnDependencies(manifest).map((name) => tarballs.get(name)),
      );
      await must(folder, 'npm', 'ls', '--all', '--omit=optional');
      const requires = entries.map(({ specifier }) => `require('${specifier}');`).join('');
      await must(folder, process.execPath, '-e', requires);

      // A module that loads on first use can lack a dependency too. The two that are left out are programs.
      const everyModule = readdirSync(join(source, 'src'), { recursive: true })
        .filter((file) => /(?<!^worker|^host|\.d)\.ts$/.test(file))
        .map((file) => join(folder, 'node_modules', manifest.name, 'dist', file.replace(/ts$/, 'js')))
        .map((path) => `require(${JSON.stringify(path)});`)
        .join('');
      await must(folder, process.execPath, '-e', everyModule);
    });
  }
});
