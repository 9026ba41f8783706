import assert from 'node:assert/strict';
import { cpSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { simCard } from '@cardframe/sim/emulator';
import { useLab } from '../../../../test/lab/lab.js';
import { file, needs, program } from '../../../../test/support/needs.js';
import { cardframe, run, temporaryFolder } from '../../../../test/support/run.js';
import { withSim } from '../support.js';

const SCRIPT = '/usr/share/cardpeek/gsm (beta).lua';

describe('a SIM behind pcscd', () => {
  useLab();

  async function json(...args) {
    const { status, stdout, stderr } = await cardframe([...args, '--json', '--wait'], {
      env: { CARDFRAME_PIN: '4321' },
    });
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  }

  for (const [generation, more] of Object.entries({
    gsm: {},
    uicc: { email: 'a@example.com', groups: ['Club'], additionalNumbers: [{ number: '2', label: 'Work' }] },
  })) {
    it(`gives a dump of a ${generation} card that reads the same in the mock reader`, async function () {
      const contacts = [
        { name: 'Такси', number: `+${'12'.repeat(15)}`, ...more },
        { name: 'Ada', number: '*100#', record: 9 },
      ];
      await this.lab.insert(
        simCard({
          generation,
          contacts,
          capacity: 10,
          pin: '4321',
          messages: ['03000408D0C2B07B0D00006210203040504902C834'],
        }),
      );
      const rack = temporaryFolder();
      const copy = join(rack, 'reader', 'copy.card.json');
      await json('sim', 'dump', copy);
      assert.equal(statSync(copy).mode & 0o777, 0o600);
      for (const [command, count] of [
        ['contacts', 2],
        ['sms', 1],
      ]) {
        const original = await json(command, 'list');
        assert.deepEqual([await json(command, 'list', '--mock', rack), original.length], [original, count]);
      }
    });
  }

  describe('and cardpeek', () => {
    needs(program('cardpeek'), file(SCRIPT, 'cardpeek-data'));

    it('reads the contacts of the 2G emulator, and those that the editor wrote', async function () {
      const sim = simCard({
        generation: 'gsm',
        pin: '4321',
        capacity: 5,
        contacts: [{ name: 'Ada', number: '15555550100' }],
      });
      await withSim(sim, ({ editor }) => editor.add({ name: 'René', phones: [{ number: '0555123' }] }), {
        pinPrompt: () => '4321',
      });
      await this.lab.insert(sim);

      // At a prompt with no input cardpeek loops for ever. Its offer to install scripts is declined, and Lua answers the rest.
      const home = temporaryFolder();
      mkdirSync(join(home, '.cardpeek'));
      cpSync('/usr/share/cardpeek', join(home, '.cardpeek', 'scripts'), { recursive: true, dereference: true });
      const driver = join(home, 'read.lua');
      writeFileSync(
        driver,
        `ui.readline = function() return "4321" end
         ui.question = function() os.exit(3) end
         dofile("${SCRIPT}")
         for record in CARD:find_first({ id = "6F3A" }):find({ label = "record" }) do print("ENTRY " .. record:get_attribute("alt")) end
         os.exit(0)`,
      );
      const args = ['-c', '-r', `pcsc://${this.lab.readerName()}`, '-e', `dofile("${driver}")`];
      const { stdout, stderr } = await run('cardpeek', args, { env: { HOME: home }, timeout: 30_000, input: '2\n' });
      const entries = [...stdout.matchAll(/ENTRY (.*)/g)].map(([, entry]) => entry);
      assert.deepEqual(
        entries,
        ['Ada: 15555550100', 'René: 0555123', '(empty)', '(empty)', '(empty)'],
        (stdout + stderr).slice(0, 2000),
      );
    });
  });
});
