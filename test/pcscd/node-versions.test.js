import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { simCard } from 'cardframe/sim/emulator';
import { rootPackage } from '../../scripts/packages.js';
import { root } from '../../scripts/workspace.js';
import { useLab } from '../lab/lab.js';
import { needs } from '../support/needs.js';
import { BIN, run } from '../support/run.js';

const NODES = [process.execPath, ...(process.env.CARDFRAME_TEST_NODES?.split(delimiter) ?? [])];
const majorOf = (node) => parseInt(execFileSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' }));

const BOTH_WAYS = `(async () => {
  for (const entry of ${JSON.stringify(rootPackage.entries.map(({ specifier }) => specifier))}) {
    const [required, imported] = [require(entry), await import(entry)];
    const names = Object.keys(imported);
    if (names.length === 0 || names.some((name) => required[name] !== imported[name])) throw new Error(entry);
  }
  const { AddressBook, createManager } = require('cardframe');
  const manager = createManager();
  const card = await manager.waitForCard();
  console.log(card.reader.adapter, (await card.features.get(AddressBook).list())[0].name);
  await manager.stop();
})();`;

for (const major of [20, 22, 24]) {
  describe(`on Node ${major}`, () => {
    const node = NODES.find((each) => majorOf(each) === major);
    needs(() => (node ? undefined : `the path of a Node ${major} in CARDFRAME_TEST_NODES`));
    useLab();

    it('import and require give the same exports, and a SIM is read through pcscd', async function () {
      await this.lab.insert(simCard({ contacts: [{ name: 'Ada', number: '1' }] }));
      const { status, stdout, stderr } = await run(node, ['-e', BOTH_WAYS], { cwd: root });
      assert.deepEqual([status, stdout, stderr], [0, 'pcsc Ada\n', '']);
    });

    it('the demo reads every kind of card', async () => {
      const { status, stdout, stderr } = await run(node, [BIN, 'demo']);
      assert.deepEqual([status, stderr], [0, '']);
      assert.match(stdout, /Café Müller[^]*passport/i);
    });
  });
}
