import { fileURLToPath } from 'node:url';
import { asJson, type Files, filesIn } from './files.js';
import { readInstallation } from './installation.js';
import { type Names, personalise } from './names.js';
import { tarballOf } from './tarball.js';

const TEMPLATE = fileURLToPath(new URL('../../template', import.meta.url));

function manifest(names: Names, version: string, tarball: string): object {
  return {
    name: names.package,
    version: '0.1.0',
    description: `A Cardframe plugin for ${names.plugin} cards`,
    keywords: ['cardframe', 'cardframe-plugin'],
    type: 'module',
    engines: { node: '>=20.19' },
    exports: { '.': './dist/index.js', './emulator': './dist/emulator.js', './package.json': './package.json' },
    files: ['dist'],
    scripts: { build: 'tsc', prepare: 'tsc', test: 'tsc && mocha --timeout 60000' },
    peerDependencies: { cardframe: `>=${version}` },
    // Those who install the published plugin get none of these.
    devDependencies: {
      '@types/node': '^20.19.0',
      cardframe: `file:${tarball}`,
      mocha: '^12.0.3',
      typescript: '~6.0.3',
    },
  };
}

/** Every file of a new plugin. */
export async function pluginPackage(names: Names): Promise<Files> {
  const installation = readInstallation();
  const tarball = `vendor/cardframe-${installation.version}.tgz`;
  const files: Files = new Map([['package.json', asJson(manifest(names, installation.version, tarball))]]);
  for (const [path, content] of filesIn(TEMPLATE)) {
    // npm leaves a .gitignore out of a package.
    files.set(path === 'gitignore' ? '.gitignore' : personalise(path, names), personalise(content.toString(), names));
  }
  return files.set(tarball, await tarballOf(installation.files));
}
