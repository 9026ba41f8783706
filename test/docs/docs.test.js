import assert from 'node:assert/strict';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { writeCardFile } from 'cardframe/mock';
import { simCard } from 'cardframe/sim/emulator';
import { root } from '../../scripts/workspace.js';
import { run, temporaryFolder } from '../support/run.js';
import { typeCheck } from '../support/type-check.js';
import { application, examplesOf, PAGES, README_CONTACTS, README_OUTPUT, runReadmeExample, textOf } from './pages.js';

describe('the manual', () => {
  for (const generation of ['gsm', 'uicc']) {
    it(`has a README example that lists the contacts of a ${generation} card file`, async () => {
      const rack = temporaryFolder();
      await writeCardFile(join(rack, 'reader', 'my.card.json'), simCard({ generation, contacts: README_CONTACTS }));
      const { status, stdout, stderr } = await runReadmeExample(rack);
      assert.deepEqual([status, stderr, README_OUTPUT.exec(stdout)?.[1]], [0, '', generation], stdout);
    });
  }

  it('has examples that compile under strict', async () => {
    const folder = application();
    mkdirSync(join(folder, 'node_modules', '@cardframe'));
    symlinkSync(join(root, 'adapters', 'modem'), join(folder, 'node_modules', '@cardframe', 'modem'), 'junction');
    const files = PAGES.flatMap((page) =>
      examplesOf(page).map(({ code, line }) => {
        const file = `${page.replace('/', '-')}-${line}.mts`;
        // An error then names the line in the page.
        writeFileSync(join(folder, file), '\n'.repeat(line) + code);
        return file;
      }),
    );
    assert.ok(files.length > 5);
    assert.equal(await typeCheck(folder, files, { skipLibCheck: true }), '');
  });

  it('has examples of tests that pass', async () => {
    for (const { code } of examplesOf('docs/testing.md')) {
      const file = join(application(), 'example.mjs');
      writeFileSync(file, code);
      const { status, stderr } = await run(process.execPath, [file], { cwd: dirname(file) });
      assert.deepEqual([status, stderr], [0, '']);
    }
  });

  it('links only to files that exist, and lists every page in the README', () => {
    const broken = PAGES.flatMap((page) =>
      [...textOf(page).matchAll(/]\((?!\w+:)([^)#\s]+)/g)]
        .filter(([, target]) => !existsSync(join(root, dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`),
    );
    const unlisted = PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`));
    assert.deepEqual({ broken, unlisted }, { broken: [], unlisted: [] });
  });

  it('explains every error code', () => {
    const codes = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code).sort();
    assert.deepEqual(
      codes(textOf('docs/errors.md'), /^\| `([A-Z_]+)`/gm),
      codes(textOf('core/src/errors.ts'), /^ {2}\| '([A-Z_]+)'/gm),
    );
  });
});
