import assert from 'node:assert/strict';
import { encodeCommand, fromHex, parseCommand, toHex } from '@cardframe/core';
import { passportCard } from '@cardframe/passport/emulator';
import { scriptedCard } from '@cardframe/testing';
import { secureMessaging } from '../dist/access/secure-messaging.js';
import { CIPHERS, deriveKeys } from '../dist/crypto/ciphers.js';
import { fixedRandom, read } from './support.js';

const SELECT_APPLICATION = '00A4040C07A0000002471001';

const APPENDIX_D = {
  access: { documentNumber: 'L898902C', dateOfBirth: '690806', dateOfExpiry: '940623' },
  terminalRandom: ['781723860C06C226', '0B795240CB7049B01C19B33E32804F0B'],
  chipRandom: ['4608F91988702212', '0B4F80323EB3191CB04970CB4052790B'],
  com: '60145F0104303130365F36063034303030305C026175',
  exchanges: [
    ['0084000008', '4608F919887022129000'],
    [
      '008200002872C29C2371CC9BDB65B779B8E8D37B29ECC154AA56A8799FAE2F498F76ED92F25F1448EEA8AD90A728',
      '46B9342A41396CD7386BF5803104D7CEDC122B9132139BAF2EEDC94EE178534F2F2D235D074D74499000',
    ],
    ['0CA4020C158709016375432908C044F68E08BF8B92D635FF24F800', '990290008E08FA855A5D4C50A8ED9000'],
    ['0CB000000D9701048E08ED6705417E96BA5500', '8709019FF0EC34F9922651990290008E08AD55CC17140B2DED9000'],
    [
      '0CB000040D9701128E082EA28A70F3C7B53500',
      '871901FB9235F4E4037F2327DCC8964F1F9B8C30F42C8E2FFF224A990290008E08C8B2787EAEA07D749000',
    ],
  ],
};

const APPENDIX_G1 = {
  access: { documentNumber: 'T22000129', dateOfBirth: '640812', dateOfExpiry: '101031' },
  terminalRandom: [
    '7F4EF07B9EA82FD78AD689B38D0BC78CF21F249D953BC46F4C6E19259C010F99',
    'A73FB703AC1436A18E0CFA5ABB3F7BEC7A070E7A6788486BEE230C4A22762595',
  ],
  chipRandom: [
    '3F00C4D39D153F2B2A214A078D899B22',
    '498FF49756F2DC1587840041839A85982BE7761D14715FB091EFA7BCE9058560',
    '107CF58696EF6155053340FD633392BA81909DF7B9706F226F32086C7AFF974A',
  ],
  exchanges: [
    ['0022C1A40F800A04007F00070202040202830101', '9000'],
    ['10860000027C0000', '7C12801095A3A016522EE98D01E76CB6B98B42C39000'],
    [
      '10860000457C438141047ACF3EFC982EC45565A4B155129EFBC74650DCBFA6362D896FC70262E0C2CC5E' +
        '544552DCB6725218799115B55C9BAA6D9F6BC3A9618E70C25AF71777A9C4922D00',
      '7C43824104824FBA91C9CBE26BEF53A0EBE7342A3BF178CEA9F45DE0B70AA601651FBA3F57' +
        '30D8C879AAA9C9F73991E61B58F4D52EB87A0A0C709A49DC63719363CCD13C549000',
    ],
    [
      '10860000457C438341042DB7A64C0355044EC9DF190514C625CBA2CEA48754887122F3A5EF0D5EDD301C' +
        '3556F3B3B186DF10B857B58F6A7EB80F20BA5DC7BE1D43D9BF850149FBB3646200',
      '7C438441049E880F842905B8B3181F7AF7CAA9F0EFB743847F44A306D2D28C1D9EC65DF6DB' +
        '7764B22277A2EDDC3C265A9F018F9CB852E111B768B326904B59A0193776F0949000',
    ],
    ['008600000C7C0A8508C2B0BD78D94BA86600', '7C0A86083ABB9674BCE93C089000'],
  ],
};

/** A card that knows only the example's answers, and those that lead up to it. */
function cardOf(exchanges, more) {
  const answers = new Map([...exchanges, ...more]);
  return scriptedCard((command) => answers.get(command) ?? '6A82', '3B80800101');
}

function assertSent({ commands }, exchanges) {
  const expected = exchanges.map(([command]) => command);
  const start = commands.indexOf(expected[0]);
  assert.deepEqual(commands.slice(start, start + expected.length), expected);
}

function assertAnswers(chip, exchanges) {
  for (const [command, answer] of exchanges) assert.equal(toHex(chip.process(fromHex(command))), answer);
}

describe('the worked examples of Doc 9303 part 11', () => {
  it('appendix D: the reader does BAC and reads EF.COM', async () => {
    const { access, exchanges, terminalRandom, com } = APPENDIX_D;
    const card = cardOf(exchanges, [[SELECT_APPLICATION, '9000']]);
    const data = await read(card, { access }, { random: fixedRandom(...terminalRandom) });
    assertSent(card, exchanges);
    assert.equal(toHex(data.files['EF.COM']), com);
    assert.deepEqual(data.com, { ldsVersion: '0106', unicodeVersion: '040000', groups: [1, 2] });
  });

  it('appendix D: the emulator answers', () => {
    const { access, exchanges, chipRandom, com } = APPENDIX_D;
    const chip = passportCard({ ...access, random: fixedRandom(...chipRandom), tamper: { 'EF.COM': fromHex(com) } });
    assertAnswers(chip, [[SELECT_APPLICATION, '9000'], ...exchanges]);
  });

  it('appendix F: the reader sends the challenge', async () => {
    const chip = passportCard({ bac: false, pace: [] });
    const card = scriptedCard((command) => toHex(chip.process(fromHex(command))));
    await read(card, { access: chip.access }, { random: fixedRandom('F173589974BF40C6') });
    assert.equal(card.commands.at(-1), '0088000008F173589974BF40C600');
  });

  it('appendix G.1: the reader does PACE', async () => {
    const { access, exchanges, terminalRandom } = APPENDIX_G1;
    const card = cardOf(exchanges, [
      ['00A4020C02011C', '9000'],
      ['00B0000004', '311430129000'],
      ['00B0000412', '060A04007F0007020204020202010202010D9000'],
    ]);
    // The example ends with the chip's token, and so does this card's knowledge.
    await assert.rejects(read(card, { access }, { random: fixedRandom(...terminalRandom) }), /select the passport/);
    assertSent(card, exchanges);
  });

  it('appendix G.1: the emulator answers', () => {
    const { access, exchanges, chipRandom } = APPENDIX_G1;
    assertAnswers(passportCard({ ...access, random: fixedRandom(...chipRandom) }), exchanges);
  });
});

// Doc 9303 has no example of secure messaging with AES.
describe("the BSI's worked example for Extended Access Control", () => {
  it('protects its first command with AES', async () => {
    const secret = fromHex('6E7D077CCD367C2EAA683F1E8EC534302E2D00B6ADAF8A87A6EDA78740F17606');
    const sent = [];
    const transmit = secureMessaging(
      deriveKeys(CIPHERS['AES-128'], secret),
      () => true,
    )(async (command) => {
      sent.push(toHex(encodeCommand(command)));
      return { data: new Uint8Array(), sw: 0x6a82 };
    });
    await transmit(parseCommand(fromHex('002281B60F830D44454356434141543030303031')));
    assert.deepEqual(sent, ['0C2281B61D871101BE90237EEB4BA0FF253EA246AE31C8B88E0892D21C73A1DFE99900']);
  });
});
