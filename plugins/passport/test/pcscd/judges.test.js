import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { passportCard } from '@cardframe/passport/emulator';
import { useLab } from '../../../../test/lab/lab.js';
import { needs, program } from '../../../../test/support/needs.js';
import { cardframe, run, temporaryFolder } from '../../../../test/support/run.js';
import { image } from '../support.js';

const LINES = ['P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<', 'L898902C36UTO7408122F1204159ZE184226B<<<<<10'];
const SPECIMEN = { dateOfExpiry: '120415', optionalData: 'ZE184226B' };

// cardpeek's own script, with its prompts answered, and then the MRZ that it found.
const SCRIPT = `
  ui.readline = function() return "${LINES[1]}" end
  ui.question = function(text) print(text) os.exit(1) end
  require("lib.apdu")
  card.CLA = 0
  dofile("/usr/share/cardpeek/e-passport.lua")
  print("5F1F=" .. bytes.format(CARD:find_first({ id = "5F1F" }):get_attribute("val"), "%P"))
  os.exit(0)`;

describe('the passport emulator behind pcscd', () => {
  useLab();

  describe('with cardpeek', () => {
    needs(program('cardpeek'));

    it('gives DG1 after BAC', async function () {
      await this.lab.insert(passportCard(SPECIMEN));
      // On its first run it unpacks its scripts, and in a user namespace tar may not change their owner.
      const env = { HOME: temporaryFolder(), TAR_OPTIONS: '--no-same-owner' };
      const args = ['-c', '-r', `pcsc://${this.lab.readerName()}`, '-e', SCRIPT];
      const { status, stdout, stderr } = await run('cardpeek', args, { env, input: '1\n'.repeat(5), timeout: 20_000 });
      assert.equal(status, 0, (stdout + stderr).slice(-1500));
      assert.ok(stdout.includes(`5F1F=${LINES.join('')}`), stdout.slice(-1500));
    });
  });

  it('is read by the command, with PACE, a long file and an extended-length signature', async function () {
    const face = { image: image(33_500) };
    const chip = passportCard({ ...SPECIMEN, face, can: '123456', activeAuthentication: { key: 'RSA-2048' } });
    const trust = join(temporaryFolder(), 'csca.der');
    writeFileSync(trust, chip.trust.raw);
    await this.lab.insert(chip);
    const { status, stdout, stderr } = await cardframe([
      'passport',
      'read',
      '--can',
      '123456',
      '--trust',
      trust,
      '--json',
    ]);
    assert.equal(status, 0, stderr + stdout);
    const { mrz, faces, checks } = JSON.parse(stdout);
    assert.deepEqual([mrz, faces[0].bytes], [LINES, 33_500]);
    assert.deepEqual(checks.at(-1), { name: 'active-authentication', status: 'pass' });
  });
});
