import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './workspace.js';

function packageAt(folder) {
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const entries = Object.entries(manifest.exports)
    .filter(([subpath]) => subpath !== './package.json')
    .map(([subpath, target]) => ({ specifier: manifest.name + subpath.slice(1), file: target.default ?? target }));
  return { folder, manifest, entries };
}

export const rootPackage = packageAt(root);

export const workspaces = rootPackage.manifest.workspaces
  .flatMap((pattern) => {
    const parent = join(root, pattern.replace(/\/\*$/, ''));
    return pattern.endsWith('*') ? readdirSync(parent).map((name) => join(parent, name)) : [parent];
  })
  .filter((folder) => existsSync(join(folder, 'package.json')))
  .map(packageAt);
