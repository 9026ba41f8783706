import assert from 'node:assert/strict';
import { CardframeError, concatBytes, encodeTlv, fromHex } from '@cardframe/core';
import { parseMrz } from '@cardframe/passport';
import { passportCard } from '@cardframe/passport/emulator';
import fc from 'fast-check';
import { secureMessaging } from '../dist/access/secure-messaging.js';
import { CIPHERS, deriveKeys } from '../dist/crypto/ciphers.js';
import { encodeCom, encodeDg2, encodeDg11, encodeDg12, encodeMrz } from '../dist/emulator/encode.js';
import { ChipSession } from '../dist/emulator/session.js';
import { decodeDg2 } from '../dist/lds/face.js';
import { decodeCom, decodeDg1, decodeDg11, decodeDg12 } from '../dist/lds/groups.js';
import { decodeActiveAuthenticationHash, decodeCardAccess } from '../dist/lds/security-infos.js';
import { failures, image, read, tapped } from './support.js';

const SEEDED = { seed: 9303, numRuns: 300 };
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
const edited = (bytes, changes) => changes.reduce((each, [at, value]) => each.with(at % each.length, value), bytes);

describe('the MRZ', () => {
  const ANNA = { surname: 'ERIKSSON', givenNames: 'ANNA MARIA', dateOfBirth: '740812', dateOfExpiry: '120415' };

  for (const [format, documentNumber, text] of [
    ['TD3', 'L898902C3', 'P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<\nL898902C36UTO7408122F1204159ZE184226B<<<<<10'],
    ['TD2', 'D23145890', 'I<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<\nD231458907UTO7408122F1204159<<<<<<<6'],
    [
      'TD1',
      'D23145890',
      'I<UTOD231458907<<<<<<<<<<<<<<<\n7408122F1204159UTO<<<<<<<<<<<6\nERIKSSON<<ANNA<MARIA<<<<<<<<<<',
    ],
  ]) {
    it(`reads the ${format} specimen`, () => {
      const mrz = parseMrz(text);
      const expected = { ...ANNA, format, documentNumber, nationality: 'UTO', sex: 'F', wrongCheckDigits: [] };
      assert.deepEqual(mrz, { ...mrz, ...expected, lines: text.split('\n') });
    });
  }

  it('reads the long number of part 11 appendix D.2', () => {
    const mrz = parseMrz('I<UTOD23145890<7349<<<<<<<<<<<3407127M9507122UTO<<<<<<<<<<<2STEVENSON<<PETER<JOHN<<<<<<<<<');
    assert.deepEqual([mrz.documentNumber, mrz.optionalData, mrz.wrongCheckDigits], ['D23145890734', '', []]);
    assert.equal(encodeMrz(mrz).mrzInformation, 'D23145890734934071279507122');
  });

  const printed = fc.record({
    format: fc.constantFrom('TD1', 'TD2', 'TD3'),
    documentCode: fc.constantFrom('P', 'ID'),
    issuingState: fc.constantFrom('D', 'UTO'),
    nationality: fc.constantFrom('D', 'XXA'),
    documentNumber: fc.stringMatching(/^[A-Z0-9]{1,12}$/),
    surname: fc.stringMatching(/^[A-Z]{1,6}( [A-Z]{1,6})?$/),
    givenNames: fc.stringMatching(/^([A-Z]{1,6}( [A-Z]{1,6})?)?$/),
    dateOfBirth: fc.stringMatching(/^\d\d(\d{4}|<<<<)$/),
    dateOfExpiry: fc.stringMatching(/^\d{6}$/),
    sex: fc.constantFrom('F', 'M', 'X'),
    optionalData: fc.stringMatching(/^[A-Z0-9]{0,2}$/),
  });

  it('reads back whatever is printed', () => {
    const property = fc.property(printed, (fields) => {
      const mrz = parseMrz(encodeMrz(fields).zone);
      assert.deepEqual(mrz, { ...mrz, ...fields, wrongCheckDigits: [] });
    });
    fc.assert(property, SEEDED);
  });

  it('notices any one wrong digit of a date', () => {
    const property = fc.property(printed, fc.nat(5), fc.integer({ min: 1, max: 9 }), (fields, place, step) => {
      const zone = [...encodeMrz(fields).zone];
      const at = { TD1: 38, TD2: 57, TD3: 65 }[fields.format] + place;
      const wrong = zone.with(at, (Number(zone[at]) + step) % 10).join('');
      assert.deepEqual(parseMrz(wrong).wrongCheckDigits, ['dateOfExpiry', 'composite']);
    });
    fc.assert(property, SEEDED);
  });
});

describe('the data groups', () => {
  const dg2 = (...blocks) =>
    encodeTlv(
      0x75,
      encodeTlv(0x7f61, [2, 1, blocks.length], ...blocks.map((block) => encodeTlv(0x7f60, [0xa1, 0], block))),
    );

  it('DG2 gives each face, past its feature points and whatever type its record names', () => {
    const [jpeg, codestream] = [image(20), image(20, 'FF4FFF51')];
    const face = (data) =>
      concatBytes(fromHex('00000044 0002'), new Uint8Array(30), fromHex('0100 01E0 0280 000000000000'), data);
    const record = concatBytes(fromHex('46414300 30313000 00000096 0002'), face(jpeg), face(codestream));
    assert.deepEqual(decodeDg2(dg2(encodeTlv(0x5f2e, record))), [
      { mediaType: 'image/jpeg', image: jpeg, width: 480, height: 640 },
      { mediaType: 'image/j2c', image: codestream, width: 480, height: 640 },
    ]);
  });

  it('DG2 gives the image in nested DER, as ISO/IEC 39794-5 has it', () => {
    const data = image(300);
    const nested = [0xa0, 0xa0, 0xa1, 0x30, 0xa1, 0x65, 0xa1, 0x7f2e].reduce(
      (inner, tag) => encodeTlv(tag, inner),
      encodeTlv(0x80, data),
    );
    assert.deepEqual(decodeDg2(dg2(nested)), [{ mediaType: 'image/jpeg', image: data }]);
  });

  it('DG11 and DG12 take packed dates and Latin-1', () => {
    const dg11 = encodeTlv(0x6b, fromHex('5F2B0419740812 5F11044BD64C4E'));
    assert.deepEqual(decodeDg11(dg11), { fullDateOfBirth: '19740812', placeOfBirth: 'KÖLN' });
    assert.deepEqual(decodeDg12(fromHex('6C0A5F550720240416093000')), { personalizationTime: '20240416093000' });
  });

  it('read back whatever is written', () => {
    const words = fc.stringMatching(/^[A-ZÄÉЖ李]{1,9}( [A-Z]{1,9})?(, [A-Z]{1,9})?$/);
    const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
    const names = fc.array(words, { minLength: 1, maxLength: 3 });
    const personal = some({ fullName: words, otherNames: names, address: words, title: words });
    const document = some({ issuingAuthority: words, otherPersons: names, rearImage: fc.uint8Array({ minLength: 1 }) });
    const groups = fc.subarray(Array.from({ length: 16 }, (_, index) => index + 1));
    const property = fc.property(
      personal,
      document,
      groups,
      fc.integer({ min: 4, max: 700 }),
      (dg11, dg12, list, size) => {
        assert.deepEqual(decodeDg11(encodeDg11(dg11)), dg11);
        assert.deepEqual(decodeDg12(encodeDg12(dg12)), dg12);
        assert.deepEqual(decodeCom(encodeCom(list)).groups, list);
        assert.deepEqual(decodeDg2(encodeDg2({ image: image(size) }))[0].image, image(size));
      },
    );
    fc.assert(property, SEEDED);
  });
});

describe('damaged bytes', () => {
  const chip = passportCard({
    face: { image: image(8) },
    personalDetails: { fullName: 'A, B', otherNames: ['C'] },
    documentDetails: { dateOfIssue: '20240416', otherPersons: ['D'] },
  });
  const { files, cardAccess } = chip.save();

  for (const [decode, hex] of [
    [decodeCom, files['011E']],
    [decodeDg1, files['0101']],
    [decodeDg2, files['0102']],
    [decodeDg11, files['010B']],
    [decodeDg12, files['010C']],
    [decodeActiveAuthenticationHash, files['010E']],
    [decodeCardAccess, cardAccess],
  ]) {
    it(`give ${decode.name} a value or BAD_DATA`, () => {
      const file = fromHex(hex);
      const inputs = fc.oneof(
        edits.map((changes) => edited(file, changes)),
        fc.uint8Array().map((bytes) => encodeTlv(file[0], bytes)),
        fc.nat(file.length).map((length) => file.subarray(0, length)),
      );
      const property = fc.property(inputs, (bytes) => {
        try {
          decode(bytes);
        } catch (error) {
          assert.equal(error.code, 'BAD_DATA');
        }
      });
      fc.assert(property, { ...SEEDED, numRuns: 1000 });
    });
  }

  it('in EF.SOD never make a changed DG1 valid, or end the read', async () => {
    const dg1 = fromHex(files['0101']).with(12, 0x58);
    const property = fc.asyncProperty(edits, async (changes) => {
      const tamper = { DG1: dg1, 'EF.SOD': edited(fromHex(files['011D']), changes) };
      const data = await read(passportCard({ pace: [], tamper }), { trust: chip.trust, groups: [1], challenge: false });
      assert.ok(data.mrz && failures(data).some((name) => ['sod', 'dg1-hash'].includes(name)));
    });
    await fc.assert(property, { ...SEEDED, numRuns: 25 });
  });

  it('in any answer of a handshake give a typed error of the card, or the right data', async () => {
    const chips = fc.constantFrom(chip, passportCard({ pace: [] }));
    const property = fc.asyncProperty(chips, fc.nat(11), edits, async (each, turn, changes) => {
      each.reset();
      const noisy = tapped(each, (_, answer) =>
        noisy.commands.length === turn + 1 ? edited(answer(), changes) : undefined,
      );
      await read(noisy, { groups: [1], challenge: false }).then(
        ({ mrz }) => assert.equal(mrz.surname, 'ERIKSSON'),
        (error) => assert.ok(error instanceof CardframeError && error.code !== 'PLUGIN_FAILED', error),
      );
    });
    await fc.assert(property, { ...SEEDED, numRuns: 40 });
  });
});

describe('secure messaging', () => {
  const keys = fc
    .constantFrom(...Object.values(CIPHERS))
    .map((cipher) => deriveKeys(cipher, new Uint8Array(16), 2n ** 64n - 2n));
  const data = fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' });
  const command = fc.record({
    cla: fc.constant(0),
    ins: fc.nat(255),
    p1: fc.nat(255),
    p2: fc.nat(255),
    data,
    le: fc.integer({ min: 1, max: 600 }),
  });

  it('carries any command and any answer', async () => {
    const property = fc.asyncProperty(keys, command, data, fc.nat(0xffff), async (agreed, sent, answer, sw) => {
      const chip = new ChipSession(agreed);
      const transmit = secureMessaging(agreed)(async (outer) => {
        assert.deepEqual(chip.open(outer), { ...sent, extended: sent.le > 256 });
        return chip.seal(sent.ins, { data: answer, sw });
      });
      for (let turn = 0; turn < 2; turn++) assert.deepEqual(await transmit(sent), { data: answer, sw });
    });
    await fc.assert(property, SEEDED);
  });

  it('ends at any changed bit, and sends nothing more', async () => {
    const property = fc.asyncProperty(
      keys,
      command,
      data,
      fc.nat(),
      fc.nat(7),
      async (agreed, sent, answer, at, bit) => {
        const chip = new ChipSession(agreed);
        let count = 0;
        const transmit = secureMessaging(agreed)(async (outer) => {
          count++;
          const sealed = chip.seal(chip.open(outer).ins, { data: answer, sw: 0x9000 });
          sealed.data[at % sealed.data.length] ^= 1 << bit;
          return sealed;
        });
        for (let turn = 0; turn < 2; turn++) await assert.rejects(transmit(sent), { code: 'SECURE_CHANNEL_BROKEN' });
        assert.equal(count, 1);
      },
    );
    await fc.assert(property, SEEDED);
  });
});
