import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { workspaces } from '../scripts/packages.js';
import { prune } from '../scripts/prune.js';
import { root } from '../scripts/workspace.js';
import { temporaryFolder } from './support/run.js';

describe('what is packed', () => {
  // npm takes a licence only from the package's own folder, and follows no link.
  it('has the licence in every workspace', () => {
    const licenceIn = (folder) => readFileSync(join(folder, 'LICENSE'), 'utf8');
    for (const { folder } of workspaces) assert.equal(licenceIn(folder), licenceIn(root), folder);
  });

  it('has no output of a source that is gone', () => {
    const folder = temporaryFolder();
    const built = ['kept.js', 'kept.d.ts', 'gone.js', 'gone.d.ts', '.tsbuildinfo'].map((name) => `dist/a/${name}`);
    for (const file of ['src/a/kept.ts', ...built]) {
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      writeFileSync(join(folder, file), '');
    }
    prune(join(folder, 'dist'), join(folder, 'src'));
    assert.deepEqual(readdirSync(join(folder, 'dist', 'a')).sort(), ['.tsbuildinfo', 'kept.d.ts', 'kept.js']);
  });
});
