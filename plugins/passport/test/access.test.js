import assert from 'node:assert/strict';
import { concatBytes, encodeTlv, fromHex, toHex } from '@cardframe/core';
import { passportPlugin } from '@cardframe/passport';
import { passportCard } from '@cardframe/passport/emulator';
import { scriptedCard, withCard } from '@cardframe/testing';
import { CIPHER_NAMES, CURVE_NAMES } from '../dist/pace-names.js';
import { failures, handshakes, read, tapped, withPassport } from './support.js';

const BAC_ONLY = { pace: [] };
const CONTACT_ATR = fromHex('3B800181');
const paceInfo = (arcs, id) => encodeTlv(0x30, fromHex(`060A04007F0007020204${arcs} 020102 0201${id}`));
const claiming = (...infos) => ({ 'EF.CardAccess': encodeTlv(0x31, ...infos) });

async function assertOpens(chip, protocol, options) {
  const data = await read(chip, options);
  assert.deepEqual([data.protocol, data.valid, failures(data)], [protocol, true, []]);
  return data;
}

describe('passport detection', () => {
  const detect = (card) => withCard(card, { plugins: [passportPlugin()] }, ({ types }) => types);

  for (const sw of ['6A82', '6999', '6D00', '6E00', '6982', '9000']) {
    it(`passes over a card that answers ${sw} to everything`, async () => {
      assert.deepEqual(await detect(scriptedCard(() => sw, '3B80800101')), []);
    });
  }

  it('passes over a card that agrees to any SELECT, whatever it then reads', async () => {
    for (const answer of ['6D00', '010203049000']) {
      const card = tapped(passportCard(), ({ ins }) => (ins === 0xa4 ? '9000' : answer));
      assert.deepEqual(await detect(card), []);
    }
  });

  it('tells another card with PACE from a passport that denies its application', async () => {
    const withDirectory = (directory) => {
      let inDirectory = false;
      return tapped(passportCard(), ({ ins, p1 }, _, hex) => {
        if (ins === 0xa4) inDirectory = hex.endsWith('2F00');
        if (inDirectory) return ins === 0xa4 ? '9000' : directory;
        return p1 === 4 ? '6A82' : undefined;
      });
    };
    assert.deepEqual(await detect(withDirectory('61084F06D276000001029000')), []);
    assert.deepEqual(await detect(withDirectory('6981')), []);
    assert.deepEqual(await detect(withDirectory('61094F07A00000024710019000')), ['passport']);
  });

  it('costs another card one command, or two without contacts', async () => {
    const cards = [scriptedCard(() => '6A82'), scriptedCard(() => '6A82', '3B80800101')];
    for (const card of cards) await detect(card);
    assert.deepEqual([cards[0].commands.length, cards[1].commands.length], [1, 2]);
  });

  it('starts no authentication', async () => {
    for (const chip of [tapped(passportCard()), tapped(passportCard(BAC_ONLY))]) {
      assert.deepEqual(await detect(chip), ['passport']);
      assert.ok(chip.commands.every((command) => /^00(A4|B0)/.test(command)));
    }
  });
});

describe('opening a passport', () => {
  it('prefers PACE', () => assertOpens(passportCard(), 'PACE'));
  it('uses BAC where there is no PACE', () => assertOpens(passportCard(BAC_ONLY), 'BAC'));
  it('reads a chip without access control', () => assertOpens(passportCard({ bac: false, pace: [] }), 'none'));
  it('takes the CAN', () => assertOpens(passportCard({ can: '012345' }), 'PACE', { access: { can: '012345' } }));

  for (const [index, curve] of CURVE_NAMES.entries()) {
    const cipher = CIPHER_NAMES[index % CIPHER_NAMES.length];
    it(`does PACE with ${cipher} on ${curve}`, () =>
      assertOpens(passportCard({ bac: false, pace: [{ cipher, curve }] }), 'PACE'));
  }

  it('opens a chip that hides its application before PACE', async () => {
    const hiding = { bac: false, paceBeforeSelect: true };
    await assertOpens(passportCard({ ...hiding, atr: CONTACT_ATR }), 'PACE');
    const denying = tapped(passportCard(hiding), ({ cla, p1 }) => (cla === 0 && p1 === 4 ? '6A82' : undefined));
    await assertOpens(denying, 'PACE');
  });

  it('opens a chip that cannot select its master file', async () => {
    const refuseMaster = ({ ins, p1 }) => (ins === 0xa4 && p1 === 0 ? '6A86' : undefined);
    await assertOpens(tapped(passportCard({ bac: false }), refuseMaster), 'PACE');
    await assertOpens(tapped(passportCard(BAC_ONLY), refuseMaster), 'BAC');
  });

  it('takes the strongest of several PACEInfos, and names its curve', async () => {
    const pace = [
      { cipher: '3DES', curve: 'P-256' },
      { cipher: 'AES-256', curve: 'P-256' },
      { cipher: 'AES-256', curve: 'brainpoolP256r1' },
    ];
    const chip = tapped(passportCard({ pace }));
    await assertOpens(chip, 'PACE');
    assert.ok(chip.commands.includes('0022C1A412800A04007F0007020204020483010184010C'));
  });

  it('passes over other mappings, and an offer that the chip then declines', async () => {
    const others = [paceInfo('0104', '02'), paceInfo('0404', '0D'), paceInfo('0604', '0D'), paceInfo('0204', '20')];
    const tamper = claiming(...others, paceInfo('0204', '0D'), paceInfo('0202', '0D'));
    await assertOpens(passportCard({ bac: false, tamper }), 'PACE');
  });

  it('falls back to BAC when EF.CardAccess is of no use', async () => {
    await assertOpens(passportCard({ tamper: claiming(paceInfo('0402', '0D')) }), 'BAC');
    await assertOpens(passportCard({ tamper: { 'EF.CardAccess': fromHex('3105300901') } }), 'BAC');
  });

  it('names what a chip offers when there is no way in', async () => {
    const chip = passportCard({ bac: false, tamper: claiming(paceInfo('0402', '0D')) });
    await assert.rejects(read(chip), { code: 'NOT_SUPPORTED', message: /ECDH-IM AES-128 brainpoolP256r1/ });
  });

  it('does not blame the access data alone when BAC may be switched off', async () => {
    const chip = passportCard({ tamper: claiming(paceInfo('0402', '0D')) });
    const refusing = tapped(chip, ({ ins }) => (ins === 0x82 ? '6985' : undefined));
    await assert.rejects(read(refusing), { code: 'AUTHENTICATION_FAILED', message: /takes only PACE/ });
  });

  it('says that a chip takes no CAN', async () => {
    for (const chip of [passportCard(BAC_ONLY), passportCard()]) {
      await assert.rejects(read(chip, { access: { can: '123456' } }), { code: 'NOT_SUPPORTED', message: /no CAN/ });
    }
  });

  for (const [format, documentNumber] of [
    ['TD1', 'D23145890734'],
    ['TD2', 'D23145890734'],
    ['TD3', 'AB12'],
  ]) {
    it(`takes the number ${documentNumber} of a ${format}, typed or scanned`, async () => {
      const chip = passportCard({ ...BAC_ONLY, format, documentNumber });
      const access = { ...chip.access, documentNumber: ` ${documentNumber.toLowerCase()}<\n` };
      const { mrz } = await assertOpens(chip, 'BAC', { access });
      assert.equal(mrz.documentNumber, documentNumber);
      await assertOpens(chip, 'BAC', { access: { mrz: mrz.lines.join('\r\n') } });
    });
  }

  it('reads twice at once, on a chip that refuses the plain command which ends a session', async () => {
    for (const options of [{}, BAC_ONLY, { atr: CONTACT_ATR, bac: false }]) {
      let secure = false;
      const chip = tapped(passportCard(options), ({ cla }) => {
        const ends = secure && cla === 0;
        secure = cla === 0x0c;
        return ends ? '6987' : undefined;
      });
      const both = await withPassport(chip, (passport) =>
        Promise.all([1, 2].map(() => passport.read({ access: chip.access, trust: chip.trust }))),
      );
      assert.deepEqual([both[0].valid, both[1].valid], [true, true]);
    }
  });
});

describe('wrong access data', () => {
  for (const [name, options, wrong] of [
    ['BAC', BAC_ONLY, { dateOfBirth: '740813' }],
    ['PACE', {}, { dateOfBirth: '740813' }],
    ['a CAN', { can: '123456' }, { can: '654321' }],
  ]) {
    it(`gives one error after one attempt with ${name}`, async () => {
      const chip = tapped(passportCard(options));
      const access = wrong.can ? wrong : { ...chip.access, ...wrong };
      await assert.rejects(read(chip, { access }), (error) => {
        assert.equal(error.code, 'AUTHENTICATION_FAILED');
        assert.match(error.message, /^The chip did not accept the access data\. Check the \D+$/);
        return true;
      });
      assert.equal(handshakes(chip), 1);
    });
  }

  it('is refused before any command when it is malformed', async () => {
    const chip = tapped(passportCard());
    const { access } = chip;
    const misread = 'P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<L898902C36UTO7408132F1204159ZE184226B<<<<<10';
    await withPassport(chip, async (passport) => {
      const before = chip.commands.length;
      for (const options of [
        undefined,
        { access: {} },
        { access: { ...access, can: '123456' } },
        { access: { can: 123456 } },
        { access: { mrz: 'P<UTO' } },
        { access: { mrz: misread } },
        { access: { ...access, documentNumber: '' } },
        { access: { ...access, dateOfBirth: '1974-08-12' } },
        { access: { ...access, dateOfExpiry: '341504' } },
        ...[[], [0], [17], [1.5], ['1'], 1].map((groups) => ({ access, groups })),
        { access, at: new Date('soon') },
      ]) {
        await assert.rejects(passport.read(options), { code: 'INVALID_ARGUMENT' }, JSON.stringify(options));
      }
      assert.equal(chip.commands.length, before);
    });
  });
});

describe('a chip that cheats', () => {
  const flip = (bytes, index) => bytes.with(index, bytes.at(index) ^ 1);

  it('must prove that it knows the access data', async () => {
    const lastStep = ({ cla, ins }, answer) =>
      cla === 0 && [0x82, 0x86].includes(ins) ? flip(answer(), -3) : undefined;
    for (const options of [{}, BAC_ONLY]) {
      const expected = { code: 'AUTHENTICATION_FAILED', message: /did not prove/ };
      await assert.rejects(read(tapped(passportCard(options), lastStep)), expected);
    }
  });

  it("may send neither a point off the curve nor the terminal's own", async () => {
    const offCurve = ({ data }, answer) => (data?.[2] === 0x81 ? flip(answer(), -3) : undefined);
    const echo = ({ data }) => (data?.[2] === 0x83 ? concatBytes(data.with(2, 0x84), [0x90, 0]) : undefined);
    for (const alter of [offCurve, echo])
      await assert.rejects(read(tapped(passportCard(), alter)), { code: 'BAD_RESPONSE' });
  });

  for (const [name, damage] of Object.entries({
    'a wrong MAC': (answer) => flip(answer, -3),
    'changed data': (answer) => flip(answer, 5),
    'no MAC': (answer) => concatBytes(answer.subarray(0, -12), [0x90, 0]),
    'a bare 9000': () => '9000',
    'a bare 6988': () => '6988',
    'a bare 6982': () => '6982',
    'a bare 6A82': () => '6A82',
    'an earlier answer': (_, earlier) => earlier,
  })) {
    it(`ends the channel with ${name}, and the next read opens a new one`, async () => {
      for (const options of [{}, BAC_ONLY]) {
        const answers = [];
        const chip = tapped(passportCard(options), ({ cla, ins }, answer) => {
          if (cla !== 0x0c || ins !== 0xb0) return undefined;
          return answers.push(answer()) === 6 ? damage(answers[5], answers[4]) : answers.at(-1);
        });
        await withPassport(chip, async (passport) => {
          await assert.rejects(passport.read({ access: chip.access }), { code: 'SECURE_CHANNEL_BROKEN' });
          assert.equal(answers.length, 6);
          assert.deepEqual(failures(await passport.read({ access: chip.access })), []);
        });
      }
    });
  }

  it('is not believed when it refuses everything without a MAC', async () => {
    const chip = tapped(passportCard(BAC_ONLY), ({ cla }) => (cla === 0x0c ? '6982' : undefined));
    await assert.rejects(read(chip), { code: 'SECURE_CHANNEL_BROKEN' });
  });
});

describe('the APDU log of a passport', () => {
  async function traced(options, includePersonal) {
    const entries = [];
    await read(passportCard(options), {}, { includePersonal, onTrace: (entry) => entries.push(entry) });
    return entries;
  }
  const showsName = (entries) => entries.some(({ bytes }) => bytes.includes(toHex(Buffer.from('ERIKSSON'), ' ')));

  it('shows the commands inside the channel, and their data only on request', async () => {
    const entries = await traced({}, false);
    assert.ok(entries.some(({ inner, bytes }) => inner && bytes === '00 A4 02 0C 02 01 01'));
    assert.equal(showsName(entries), false);
    assert.equal(showsName(await traced({}, true)), true);
  });

  it('never shows the handshake', async () => {
    for (const [options, count] of [
      [{}, 8],
      [BAC_ONLY, 3],
    ]) {
      const handshake = (await traced(options, true)).filter(
        ({ name, bytes }) => /(GENERAL|EXTERNAL) AUTHENTICATE|CHALLENGE/.test(name) && bytes !== '00 84 00 00 08',
      );
      assert.equal(handshake.length, count);
      for (const { bytes } of handshake) assert.match(bytes, /^(\w\w ){0,4}\[secret\]( \w\w){1,2}$/);
    }
  });
});
