import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { root } from '../../scripts/workspace.js';
import { isolated } from '../lab/requirements.js';
import { needs, program } from '../support/needs.js';
import { run, temporaryFolder } from '../support/run.js';

const APPLICATION = `
  import { AddressBook, ReaderManager } from 'cardframe/core';
  import { memoryReader } from 'cardframe/mock';
  import { simPlugin } from 'cardframe/sim';
  import { simCard } from 'cardframe/sim/emulator';

  async function main() {
    const reader = memoryReader({ card: simCard({ contacts: [{ name: 'René', number: '+15555550100' }] }) });
    const manager = new ReaderManager({ plugins: [reader, simPlugin()] });
    const [{ name, phones }] = await (await manager.waitForCard()).features.get(AddressBook).list();
    await manager.stop();
    return name + ' ' + phones[0].number;
  }
  main().catch(String).then((text) => (document.body.textContent = text));`;

describe('in headless Chromium', () => {
  needs(program('chromium'));

  it('the core reads the contacts of an in-memory SIM', async () => {
    const folder = temporaryFolder();
    const stdin = { contents: APPLICATION, resolveDir: root };
    await build({ stdin, bundle: true, platform: 'browser', outfile: join(folder, 'app.js'), logLevel: 'silent' });
    writeFileSync(join(folder, 'index.html'), '<meta charset="utf-8"><body><script src="app.js"></script></body>');

    const flags = ['--headless', '--no-sandbox', '--disable-gpu', '--disable-background-networking'];
    const page = ['--virtual-time-budget=30000', '--dump-dom', pathToFileURL(join(folder, 'index.html')).href];
    // In namespaces of its own, the browser has no network to call.
    const [command, ...args] = isolated(['chromium', ...flags, `--user-data-dir=${join(folder, 'profile')}`, ...page]);
    const { stdout, stderr } = await run(command, args, { env: { HOME: folder } });
    assert.match(stdout, /<body>René \+15555550100</, stdout + stderr);
  });
});
