import assert from 'node:assert/strict';
import { join } from 'node:path';
import { writeCardFile } from 'cardframe/mock';
import { simCard } from 'cardframe/sim/emulator';
import { README_CONTACTS, README_OUTPUT, runReadmeExample } from '../docs/pages.js';
import { useLab } from '../lab/lab.js';
import { BIN, cardframe, start, temporaryFolder } from '../support/run.js';

describe('through pcscd and vpcd', () => {
  useLab();

  for (const generation of ['gsm', 'uicc']) {
    it(`the README's example lists the contacts of a ${generation} card`, async function () {
      await this.lab.insert(simCard({ generation, contacts: README_CONTACTS }));
      const { status, stdout, stderr } = await runReadmeExample();
      assert.deepEqual([status, stderr, README_OUTPUT.exec(stdout)?.[1]], [0, '', generation], stdout);
      assert.ok(stdout.startsWith(this.lab.readerName()));
    });
  }

  it('contacts list reads the card of mock serve', async function () {
    const file = join(temporaryFolder(), 'my.card.json');
    await writeCardFile(file, simCard({ contacts: README_CONTACTS }));
    const serve = start(process.execPath, [BIN, 'mock', 'serve', file]);
    try {
      const { stdout } = await cardframe(['contacts', 'list', '--wait', '--json'], { timeout: 60_000 });
      assert.deepEqual(
        JSON.parse(stdout).map(({ name, phones }) => ({ name, number: phones[0].number })),
        README_CONTACTS,
      );
    } finally {
      serve.child.kill('SIGINT');
    }
    assert.equal((await serve.ended).stderr, '');
  });
});
