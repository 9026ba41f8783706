import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { passportCard } from '@cardframe/passport/emulator';
import { cardframe, temporaryFolder } from '../../test/support/run.js';

const PRINTED = ['--number', 'L898902C3', '--birth', '740812', '--expiry', '340415'];

function newRack() {
  const rack = temporaryFolder();
  mkdirSync(join(rack, 'reader'));
  const read = (args, options) => cardframe(['--mock', rack, 'passport', 'read', ...args], options);
  return { rack, read, file: join(rack, 'reader', 'anna.card.json') };
}

describe('cardframe passport read', () => {
  const { rack, read, file } = newRack();
  const csca = join(rack, 'reader', 'anna.csca.pem');

  before(async () => {
    const { stdout } = await cardframe(['mock', 'new', 'passport', file]);
    assert.ok(stdout.includes(PRINTED.join(' ')), stdout);
  });

  it('gives the holder and the checks as JSON', async () => {
    const { status, stdout, stderr } = await read([...PRINTED, '--json']);
    const { documentNumber, surname, givenNames, signer, valid, checks } = JSON.parse(stdout);
    assert.deepEqual([status, stderr], [0, '']);
    assert.deepEqual([documentNumber, surname, givenNames, valid], ['L898902C3', 'ERIKSSON', 'ANNA MARIA', false]);
    assert.equal(signer, 'C=UT, O=Cardframe test documents, CN=Test document signer');
    assert.equal(checks.find(({ name }) => name === 'sod-chain').status, 'skipped');
  });

  it('takes the CAN and a trust anchor, and saves the face over an older file', async () => {
    const photo = join(temporaryFolder(), 'face.jpg');
    writeFileSync(photo, 'older');
    const args = ['--trust', csca, '--groups', '1', '--photo', photo];
    const { status, stdout } = await read(args, { env: { CARDFRAME_CAN: '123456' } });
    assert.equal(status, 0);
    assert.match(stdout, /Surname +ERIKSSON\n[^]*pass +sod-chain\n[^]*The data and the chip are genuine/);
    assert.match(readFileSync(photo).toString('hex'), /^ffd8.*ffd9$/);
  });

  it('exits with 1 when the document is not valid under --trust', async () => {
    const { status, stdout } = await read([...PRINTED, '--trust', csca, '--at', '2001-01-01', '--json']);
    assert.deepEqual([status, JSON.parse(stdout).valid], [1, false]);
  });

  it('gives one error for wrong access data', async () => {
    const { status, stdout, stderr } = await read([...PRINTED.with(3, '740813'), '--json']);
    assert.deepEqual([status, stdout, JSON.parse(stderr).error.code], [1, '', 'AUTHENTICATION_FAILED']);
  });

  it('names a trust file that holds no certificate', async () => {
    const junk = join(temporaryFolder(), 'junk.pem');
    writeFileSync(junk, 'hello');
    const { status, stderr } = await read([...PRINTED, '--trust', junk, '--json']);
    assert.deepEqual([status, JSON.parse(stderr).error.code, stderr.includes('junk.pem')], [1, 'FILE_INVALID', true]);
  });

  it('reports wrong usage before it looks for a card', async () => {
    const empty = newRack();
    for (const args of [PRINTED.slice(2), PRINTED.with(3, '12.08.74'), [...PRINTED, '--groups', '17']]) {
      assert.equal((await empty.read(args)).status, 2, args.join(' '));
    }
  });

  it("prints what is left of a damaged chip, and keeps the chip's text from the terminal", async () => {
    const damaged = newRack();
    const personalDetails = { profession: '\x1b[2JPILOT' };
    await writeCardFile(damaged.file, passportCard({ personalDetails, tamper: { DG2: null } }));
    const photo = join(damaged.rack, 'face.jpg');
    const { status, stdout, stderr } = await damaged.read([...PRINTED, '--photo', photo]);
    assert.match(stdout, /PILOT[^]*FAIL +dg2 +The chip has no DG2/);
    assert.match(stderr, /no face to save/);
    assert.deepEqual([status, stdout.includes('\x1b'), existsSync(photo)], [1, false, false]);
  });
});
