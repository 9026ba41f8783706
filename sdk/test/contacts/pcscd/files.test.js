import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readContactFile } from '@cardframe/sdk';
import { simCard } from '@cardframe/sim/emulator';
import { useLab } from '../../../../test/lab/lab.js';
import { cardframe, temporaryFolder } from '../../../../test/support/run.js';
import { brief } from '../support.js';

describe('contact files through pcscd', () => {
  useLab();

  it('go onto a SIM with a PIN, and come back', async function () {
    await this.lab.insert(simCard({ phonebook: true, capacity: 10, pin: '4321' }));
    const [source, copy] = ['in.csv', 'out.vcf'].map((name) => join(temporaryFolder(), name));
    writeFileSync(source, 'Name;Phone;Phone 2;Email\nТакси;0555123;+15555550100;taxi@example.org\n');
    const results = [];
    for (const args of [
      ['import', source],
      ['export', copy],
      ['sync', copy],
    ]) {
      const env = { CARDFRAME_PIN: '4321' };
      const { status, stdout, stderr } = await cardframe(['contacts', ...args, '--json', '--wait'], { env });
      assert.equal(status, 0, stderr);
      results.push(JSON.parse(stdout));
    }
    assert.deepEqual([results[0].added, results[2].writes], [1, 0]);
    assert.deepEqual(brief((await readContactFile(copy)).contacts), ['Такси|0555123|+15555550100|taxi@example.org']);
  });
});
