import assert from 'node:assert/strict';
import { root } from '../../scripts/workspace.js';
import { run } from '../support/run.js';

const REPORT = `
  const { createRequire } = await import('node:module');
  const { sharedObjects, workers } = process.report.getReport();
  const modules = Object.keys(createRequire(process.cwd() + '/').cache);
  const native = [...sharedObjects, ...modules].filter((path) => /\\.node$|libpcsclite|node_modules.(koffi|pcsclite)\\b/.test(path));
  console.log(JSON.stringify({ native, workers: workers.length }));`;

async function loadedBy(source) {
  const { stdout, stderr } = await run(process.execPath, ['--input-type=module', '-e', source + REPORT], { cwd: root });
  assert.equal(stderr, '');
  return JSON.parse(stdout);
}

describe('importing the SDK', () => {
  it('loads nothing native and starts no thread, even with a manager made', async () => {
    const source = `
      for (const path of ['/pcsc', '/pcsclite', '/mock']) await import('cardframe' + path);
      (await import('cardframe')).createManager();`;
    assert.deepEqual(await loadedBy(source), { native: [], workers: 0 });
  });

  it('is watched by a probe that does see a native module', async () => {
    assert.ok((await loadedBy(`await import('koffi');`)).native.some((path) => path.endsWith('.node')));
  });
});
