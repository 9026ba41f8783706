import assert from 'node:assert/strict';
import { concatBytes, encodeTlv, fromHex } from '@cardframe/core';
import { passportCard, passportEmulator } from '@cardframe/passport/emulator';
import { createCredential, issueCrl } from '@cardframe/pki/issuing';
import { checkOf, failures, image, namesWith, read, tapped, withPassport } from './support.js';

const UNPROTECTED = { bac: false, pace: [] };
const DETAILS = {
  personalDetails: {
    fullName: 'MÜLLER LÜDENSCHEID, ANNA MARIA',
    otherNames: ['SMITH, ANNA', 'JONES, ANN'],
    fullDateOfBirth: '19740812',
    placeOfBirth: 'NEW ZENITH, UTOPIA',
    otherTravelDocuments: ['A1', 'B2'],
    proofOfCitizenship: image(40),
  },
  documentDetails: { issuingAuthority: 'Office 7', dateOfIssue: '20240416', otherPersons: ['SMITH, BRENDA'] },
};

describe('reading a passport', () => {
  it('gives every group, and passes every check that can be made', async () => {
    const data = await read(passportCard({ ...DETAILS, dateOfExpiry: '120415', optionalData: 'ZE184226B' }));
    assert.deepEqual(data.mrz.lines, [
      'P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<',
      'L898902C36UTO7408122F1204159ZE184226B<<<<<10',
    ]);
    assert.deepEqual(data.personalDetails, DETAILS.personalDetails);
    assert.deepEqual(data.documentDetails, DETAILS.documentDetails);
    assert.deepEqual([data.faces[0].mediaType, data.faces[0].width, data.faces[0].height], ['image/jpeg', 48, 64]);
    assert.deepEqual(data.sod.groups, [1, 2, 11, 12, 14, 15]);
    assert.match(data.sod.signer.subject, /document signer/);
    assert.deepEqual([data.valid, failures(data), namesWith(data, 'skipped')], [true, [], ['sod-revocation']]);
  });

  it('reads only the groups that are asked for', async () => {
    const data = await read(passportCard(DETAILS), { groups: [1], challenge: false });
    assert.deepEqual(Object.keys(data.files), ['EF.COM', 'EF.SOD', 'DG1']);
    assert.equal(data.valid, true);
  });

  // The first two put the file's end on either side of the last offset that the even instruction reaches.
  for (const [length, options] of [
    [32_700, { pace: [] }],
    [32_710, { pace: [] }],
    [70_000, {}],
    [33_500, { longestRead: 100 }],
  ]) {
    it(`reads a face of ${length} bytes whole, with steady progress`, async () => {
      const face = { image: image(length, '0000000C6A5020200D0A870A') };
      const reports = [];
      const data = await read(passportCard({ ...options, face }), { onProgress: (each) => reports.push(each) });
      assert.deepEqual(data.faces, [{ mediaType: 'image/jp2', ...face }]);
      const total = Object.values(data.files).reduce((sum, file) => sum + file.length, 0);
      assert.deepEqual(reports.at(-1), { done: total, total });
      assert.ok(reports.every((each, index) => each.total === total && each.done >= (reports[index - 1]?.done ?? 0)));
    });
  }

  it('reads a chip that gives one byte at a time', async () => {
    assert.equal((await read(passportCard({ longestRead: 1 }))).valid, true);
  });

  for (const [name, quirk] of Object.entries({
    'says 6282 with every piece': (_, answer) => concatBytes(answer().subarray(0, -2), [0x62, 0x82]),
    'says 6700 to a long read': ({ le }) => (le > 100 ? '6700' : undefined),
    'says 6C40 to a long read': ({ le }) => (le > 0x40 ? '6C40' : undefined),
  })) {
    it(`reads a chip that ${name}`, async () => {
      const chip = tapped(passportCard(UNPROTECTED), (command, answer) =>
        command.ins === 0xb0 ? quirk(command, answer) : undefined,
      );
      assert.equal((await read(chip)).valid, true);
    });
  }

  it('ignores what lies behind the data in a file', async () => {
    const { files } = await read(passportCard());
    const data = await read(passportCard({ tamper: { DG1: concatBytes(files.DG1, new Uint8Array(99).fill(7)) } }));
    assert.equal(data.valid, true);
  });

  it('stops when it is aborted or the document leaves, and gives no part', async () => {
    const chip = passportCard({ face: { image: image(5000) } });
    await withPassport(chip, async (passport, _, { reader }) => {
      const { access } = chip;
      const controller = new AbortController();
      const aborting = { access, signal: controller.signal, onProgress: () => controller.abort() };
      await assert.rejects(passport.read(aborting), { code: 'ABORTED' });
      await assert.rejects(passport.read({ access, onProgress: () => reader.remove() }), { code: 'CARD_REMOVED' });
    });
  });
});

describe('the checks of a passport', () => {
  for (const [name, tamper, expected] of [
    ['no EF.COM', { 'EF.COM': null }, ['com']],
    ['no EF.SOD', { 'EF.SOD': null }, ['sod']],
    ['neither', { 'EF.COM': null, 'EF.SOD': null }, ['com', 'sod']],
    ['junk in EF.SOD', { 'EF.SOD': fromHex('7703010203') }, ['sod']],
    ['no DG2', { DG2: null }, ['dg2']],
    ['an empty DG2', { DG2: new Uint8Array() }, ['dg2']],
    ['a DG2 that is cut short', { DG2: fromHex('758203E87F61') }, ['dg2']],
    ['a DG2 that claims 4 GB', { DG2: fromHex('7584FFFFFFFF00') }, ['dg2']],
    ['junk in DG2', { DG2: fromHex('7500') }, ['dg2', 'dg2-hash']],
    ['no DG11, though it is listed', { DG11: null }, ['dg11']],
    ['a changed DG11', { DG11: fromHex('6B045F0E0141') }, ['dg11-hash']],
    [
      'no DG15, though it is signed',
      { DG15: null, 'EF.COM': fromHex('60045C026175') },
      ['dg15', 'active-authentication'],
    ],
  ]) {
    it(`with ${name}, fail ${expected.join(' and ')} and return the rest`, async () => {
      const data = await read(passportCard({ ...DETAILS, tamper }));
      assert.deepEqual([data.valid, failures(data)], [false, expected]);
      assert.equal(data.mrz.surname, 'ERIKSSON');
      assert.deepEqual(data.documentDetails, DETAILS.documentDetails);
    });
  }

  it('fail a group that is asked for and is absent or locked', async () => {
    const data = await read(passportCard({ groups: { 3: fromHex('6300'), 13: fromHex('6D0107') } }), {
      groups: [3, 7, 13],
    });
    assert.deepEqual(failures(data), ['dg3', 'dg7']);
    assert.deepEqual([data.files.DG13, checkOf(data, 'dg13-hash').status], [fromHex('6D0107'), 'pass']);
  });

  it('fail a wrong check digit, though the issuer signed it', async () => {
    const zone = 'P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<L898902C36UTO7408122F1204159ZE184226B<<<<<11';
    const groups = { 1: encodeTlv(0x61, encodeTlv(0x5f1f, Buffer.from(zone))) };
    assert.deepEqual(failures(await read(passportCard({ groups }))), ['mrz-check-digits']);
  });

  it('call nothing valid without a trust anchor, or under another', async () => {
    const chip = passportCard();
    const data = await read(chip, { trust: undefined });
    assert.deepEqual([data.valid, failures(data), checkOf(data, 'sod-chain').status], [false, [], 'skipped']);
    assert.deepEqual(failures(await read(chip, { trust: passportCard().trust })), ['sod-chain']);
    assert.deepEqual(failures(await read(chip, { at: new Date('2001-01-01') })), ['sod-chain']);
  });

  it('fail a changed signature', async () => {
    const issuer = createCredential({ subject: 'CSCA', ca: true });
    const signer = createCredential({ subject: 'Signer', issuer });
    const { files } = await read(passportCard({ signer, activeAuthentication: false }));
    const tamper = { 'EF.SOD': files['EF.SOD'].with(-1, files['EF.SOD'].at(-1) ^ 1) };
    const data = await read(passportCard({ activeAuthentication: false, tamper }), { trust: issuer.certificate });
    assert.deepEqual(failures(data), ['sod-signature']);
  });

  it('follow an RSA-PSS signer, and its revocation', async () => {
    const issuer = createCredential({ subject: 'CSCA', ca: true });
    const signer = createCredential({ subject: 'Signer', issuer, key: 'RSA-1024', padding: 'pss' });
    const check = async (revoked) =>
      read(passportCard({ signer }), { trust: String(issuer.certificate), crls: issueCrl({ issuer, revoked }) });
    assert.deepEqual(namesWith(await check([]), 'skipped'), []);
    assert.deepEqual(failures(await check([signer.certificate])), ['sod-revocation']);
  });

  for (const [key, hash, options] of [
    ['RSA-1024', 'sha1', { pace: [] }],
    ['RSA-2048', 'sha256', {}],
    ['RSA-2048', 'sha512', { extendedLength: false }],
    ['brainpoolP512r1', 'sha384', {}],
  ]) {
    it(`pass active authentication with ${key} and ${hash}`, async () => {
      const data = await read(passportCard({ ...options, activeAuthentication: { key, hash } }));
      assert.equal(checkOf(data, 'active-authentication').status, 'pass');
    });
  }

  it('skip active authentication where the chip has none', async () => {
    const data = await read(passportCard({ activeAuthentication: false }));
    assert.deepEqual([data.valid, checkOf(data, 'active-authentication').status], [true, 'skipped']);
  });

  it('find a copy out, whether it brings its own key or none', async () => {
    const original = passportCard();
    const [state, other] = [original.save(), passportCard().save()];
    const { activeAuthentication } = other;
    for (const [changes, expected] of [
      [{ activeAuthentication: undefined }, []],
      [{ activeAuthentication }, []],
      [{ activeAuthentication, files: { ...state.files, '010F': other.files['010F'] } }, ['dg15-hash']],
    ]) {
      const data = await read(passportEmulator.load({ ...state, ...changes }), {
        access: original.access,
        trust: original.trust,
      });
      assert.deepEqual(failures(data), [...expected, 'active-authentication']);
    }
  });
});
