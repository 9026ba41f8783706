import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { fromHex } from '@cardframe/core';
import { passportCard } from '@cardframe/passport/emulator';
import { ChipFiles } from '../dist/emulator/file-system.js';
import { checkOf, failures, handshakes, image, read, tapped } from './support.js';

/** Under secure messaging it refuses without a MAC. `alter` may answer in the chip's place. */
function refusingBare(options, { drops, alter = () => undefined }) {
  const inner = passportCard(options);
  return tapped(inner, (command, answer) => {
    if (command.cla !== 0x0c) return undefined;
    const bytes = alter(command) ?? answer();
    if ([0x90, 0x61, 0x62].includes(bytes.at(-2))) return bytes;
    if (drops) inner.reset();
    return bytes.subarray(-2);
  });
}

describe('a passport that refuses without a MAC', () => {
  const missing = { tamper: { 'EF.SOD': null, DG2: null } };
  const locked = { groups: { 3: fromHex('6300'), 4: fromHex('7600') } };

  for (const [protocol, access] of Object.entries({ PACE: {}, BAC: { pace: [] } })) {
    for (const drops of [false, true]) {
      const how = `${protocol}, in ${drops ? 'a new session if it drops one' : 'one session'}`;

      it(`gives the rest when files are missing: ${how}`, async () => {
        const chip = refusingBare({ ...access, ...missing }, { drops });
        const data = await read(chip);
        assert.deepEqual([failures(data), data.mrz.surname], [['sod', 'dg2'], 'ERIKSSON']);
        assert.equal(handshakes(chip), drops ? 3 : 1);
      });

      it(`gives the rest when DG3 and DG4 are locked: ${how}`, async () => {
        const data = await read(refusingBare({ ...access, ...locked }, { drops }), { groups: [1, 3, 4] });
        assert.deepEqual([failures(data), data.mrz.surname], [['dg3', 'dg4'], 'ERIKSSON']);
      });
    }
  }

  it('is read in shorter pieces, from where it stopped', async () => {
    const alter = ({ ins, data }) => (ins === 0xb0 && data[2] > 100 ? fromHex('6700') : undefined);
    assert.equal((await read(refusingBare({}, { drops: true, alter }))).valid, true);
  });

  it('fails only the file that is cut short', async () => {
    const chip = refusingBare({ tamper: { DG2: fromHex('758203E87F61') } }, { drops: true });
    assert.deepEqual(failures(await read(chip)), ['dg2']);
  });

  it('is challenged again in a short command', async () => {
    const options = { extendedLength: false, activeAuthentication: { key: 'RSA-2048' } };
    const data = await read(refusingBare(options, { drops: true }));
    assert.equal(checkOf(data, 'active-authentication').status, 'pass');
  });

  it('is sent no extended command for a signature of 224 bytes under 3DES', async () => {
    const { privateKey: key } = generateKeyPairSync('rsa', { modulusLength: 1792 });
    const chip = tapped(passportCard({ pace: [], activeAuthentication: { key } }));
    assert.equal(checkOf(await read(chip), 'active-authentication').status, 'pass');
    assert.match(chip.commands.filter((command) => command.startsWith('0C88')).join(), /^0C88000020\w+$/);
  });

  it('gets no new session after a refusal that had a MAC', async () => {
    let refused = false;
    const chip = tapped(passportCard(missing), ({ cla }, answer) => {
      if (cla !== 0x0c) return undefined;
      const bytes = refused ? fromHex('6988') : answer();
      refused = bytes.at(-2) === 0x6a;
      return bytes;
    });
    await assert.rejects(read(chip), { code: 'SECURE_CHANNEL_BROKEN' });
    assert.equal(handshakes(chip), 1);
  });

  it('is not called invalid for a session that it lost in the last file', async () => {
    const options = { activeAuthentication: false, face: { image: image(5000) } };
    const alter = ({ ins, p1 }) => (ins === 0xb0 && p1 > 0x10 ? fromHex('6982') : undefined);
    await assert.rejects(read(refusingBare(options, { drops: true, alter })), { code: 'SECURE_CHANNEL_BROKEN' });
  });
});

describe('a passport that says 6C40 under a MAC', () => {
  // Only the chip has the session's keys, so the quirk must sit inside it.
  const sound = ChipFiles.prototype.read;
  before(() => {
    ChipFiles.prototype.read = function (command, ...rest) {
      return command.le > 0x40 ? { data: new Uint8Array(), sw: 0x6c40 } : sound.call(this, command, ...rest);
    };
  });
  after(() => {
    ChipFiles.prototype.read = sound;
  });

  it('is asked again in a newly protected command', async () => {
    const chip = tapped(passportCard());
    assert.deepEqual([(await read(chip)).valid, handshakes(chip)], [true, 1]);
  });
});
