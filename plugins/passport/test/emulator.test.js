import assert from 'node:assert/strict';
import { encodeCommand, fromHex, parseResponse, toHex } from '@cardframe/core';
import { passportCard, passportEmulator } from '@cardframe/passport/emulator';
import fc from 'fast-check';
import { performBac } from '../dist/access/bac.js';
import { toPassword } from '../dist/access/password.js';
import { secureMessaging } from '../dist/access/secure-messaging.js';
import { fixedRandom, read } from './support.js';

const SELECT_APPLICATION = '00A4040C07A0000002471001';
const READ_DG1 = { cla: 0, ins: 0xb0, p1: 0x81, p2: 0, le: 256 };
const send = (chip, command) => toHex(chip.process(fromHex(command)));

async function afterBac(chip) {
  const transmit = async (command) => parseResponse(chip.process(encodeCommand(command)));
  send(chip, SELECT_APPLICATION);
  const layer = secureMessaging(await performBac({ transmit }, toPassword(chip.access), fixedRandom()));
  return { transmit, layer };
}

describe('the passport emulator', () => {
  it('shows only EF.CardAccess before access control', () => {
    const chip = passportCard();
    assert.equal(send(chip, '00B09C0000'), '31143012060A04007F0007020204020202010202010D9000');
    assert.equal(send(chip, '00B0001408'), '010D6282');
    assert.equal(send(chip, '00B0001601'), '6B00');
    assert.equal(send(chip, SELECT_APPLICATION), '9000');
    for (const command of ['00A4020C020101', '00B0810000', '00B1010103540100FF', '0088000008010203040506070800']) {
      assert.equal(send(chip, command), '6982');
    }
  });

  for (const [name, end] of Object.entries({
    'a plain command': (chip) => assert.equal(send(chip, '00B0810000'), '6982'),
    'a wrong MAC': (chip) => assert.equal(send(chip, '0CB081000D9701008E08000000000000000000'), '6988'),
    'a reset': (chip) => chip.reset(),
  })) {
    it(`ends the session at ${name}`, async () => {
      const chip = passportCard();
      const { transmit, layer } = await afterBac(chip);
      const secure = layer(transmit);
      assert.equal((await secure(READ_DG1)).data.length, 93);
      end(chip);
      await assert.rejects(secure(READ_DG1), { code: 'SECURE_CHANNEL_BROKEN', sw: 0x6988 });
    });
  }

  it('answers any command with a status word, in a session or outside', async () => {
    const chip = passportCard();
    const command = fc.record({
      cla: fc.constantFrom(0x00, 0x0c, 0x10, 0x80),
      ins: fc.constantFrom(0x22, 0x82, 0x84, 0x86, 0x88, 0xa4, 0xb0, 0xb1, 0xc0, 0xd6),
      p1: fc.constantFrom(0, 1, 2, 4, 0x81, 0x9c, 0xc1),
      p2: fc.constantFrom(0, 1, 0x0c, 0xa4),
      data: fc.oneof(fc.uint8Array(), fc.constantFrom('7C00', '5400', '540100', '0101', '8E00').map(fromHex)),
      le: fc.constantFrom(undefined, 1, 8, 256, 65_536),
    });
    const property = fc.asyncProperty(command, fc.uint8Array(), async (each, junk) => {
      const { transmit, layer } = await afterBac(chip);
      const answers = [
        await layer(transmit)({ ...each, cla: 0 }),
        await transmit(each),
        parseResponse(chip.process(junk)),
      ];
      for (const { sw } of answers) assert.match(sw.toString(16), /^(9000|6...)$/);
    });
    await fc.assert(property, { seed: 9303, numRuns: 500 });
  });

  it('comes back from its card file', async () => {
    const chip = passportCard({ can: '123456', longestRead: 90 });
    const loaded = passportEmulator.load(JSON.parse(JSON.stringify(chip.save())));
    assert.deepEqual(loaded.save(), chip.save());
    assert.equal((await read(loaded, { access: { can: '123456' }, trust: chip.trust })).valid, true);
  });

  it('names the wrong field of a card file, and never its value', () => {
    const state = passportCard().save();
    for (const [changes, message] of [
      [{ can: 123456 }, 'can: expected 4 to 16 digits in quotes.'],
      [{ files: { '0101': 'xyz' } }, 'files.0101: expected 0 to 1048576 bytes in hex.'],
      [{ pace: [{ cipher: 'AES-128' }] }, 'pace[0].curve: missing.'],
      [{ colour: 'red' }, 'colour: no such field.'],
      [
        { activeAuthentication: { privateKey: '00', hash: 'sha1' } },
        /^activeAuthentication\.privateKey: expected an RSA/,
      ],
    ]) {
      assert.throws(() => passportEmulator.load({ ...state, ...changes }), { code: 'CARD_FILE_INVALID', message });
    }
    assert.throws(() => passportEmulator.load(null), { message: 'card: expected an object.' });
  });

  it('refuses to build what cannot be printed', () => {
    for (const options of [
      { surname: 'Müller' },
      { format: 'TD4' },
      { can: 'x' },
      { tamper: { DG17: fromHex('00') } },
    ]) {
      assert.throws(() => passportCard(options), { code: 'INVALID_ARGUMENT' });
    }
  });
});
