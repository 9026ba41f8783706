import assert from 'node:assert/strict';
import { verify } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { pivCard } from '@cardframe/piv/emulator';
import { cardframe, temporaryFolder } from '../../test/support/run.js';
import { fails, succeeds } from './racks.js';

const withPin = { env: { CARDFRAME_PIN: '123456' } };

/** A rack with one badge. `piv` makes a command line for it, and `path` names a file beside the rack. */
async function bench(options) {
  const folder = temporaryFolder();
  const path = (...parts) => join(folder, ...parts);
  const badge = pivCard(options);
  mkdirSync(path('rack', 'door'), { recursive: true });
  await writeCardFile(path('rack', 'door', 'badge.card.json'), badge);
  writeFileSync(path('trust.pem'), `\ufeff${badge.trust.replaceAll('\n', '\r\n')}`, 'utf16le');
  writeFileSync(path('crl.pem'), badge.crl);
  const piv = (...args) => ['--mock', path('rack'), 'piv', ...args];
  return { path, piv, verifying: (...args) => piv('verify', '--trust', path('trust.pem'), ...args) };
}

const failuresIn = (stdout) => JSON.parse(stdout).checks.flatMap(({ name, status }) => (status === 'fail' ? name : []));

describe('cardframe piv', () => {
  it('verifies the badge of "mock new piv" with the files beside it', async () => {
    const rack = temporaryFolder();
    mkdirSync(join(rack, 'door'));
    const { files } = await succeeds(['mock', 'new', 'piv', join(rack, 'door', 'a.card.json')]);
    const verdict = await succeeds(['--mock', rack, 'piv', 'verify', '--trust', files[0], '--crl', files[1]], withPin);
    assert.deepEqual([verdict.valid, [...new Set(verdict.checks.map(({ status }) => status))]], [true, ['pass']]);
  });

  it('exits with 1 and prints the verdict when the badge is not valid', async () => {
    const { path, verifying } = await bench({ spoil: ['keys-wrong', 'certificates-revoked'] });
    const forPeople = await cardframe(verifying());
    assert.equal(forPeople.status, 1);
    assert.match(forPeople.stdout, /FAIL +challenge-9e .*\n\nThe badge is NOT valid/);
    assert.equal((await succeeds(verifying('--no-challenge'))).valid, true);

    const revoked = await cardframe(verifying('--no-challenge', '--crl', path('crl.pem'), '--json'));
    assert.deepEqual([revoked.status, revoked.stderr], [1, '']);
    assert.deepEqual(failuresIn(revoked.stdout), ['certificate-9a-revocation', 'certificate-9e-revocation']);
    const later = await cardframe(verifying('--no-challenge', '--at', '2099-01-01', '--json'));
    assert.ok(failuresIn(later.stdout).includes('chuid-validity'));
  });

  it('names what is wrong with its arguments and files', async () => {
    const { path, piv, verifying } = await bench();
    await fails(piv('verify'), 2, 'INVALID_ARGUMENT');
    await fails(verifying('--at', '01/02/2026'), 2, 'INVALID_ARGUMENT');
    await fails(verifying('--at', '2026-02-30'), 2, 'INVALID_ARGUMENT');
    assert.match(await fails(verifying('--crl', path('trust.pem')), 1, 'FILE_INVALID'), /trust\.pem: .* no CRL/);
    assert.match(await fails(verifying('--trust', path('none.pem')), 1, 'IO_FAILED'), /none\.pem: it does not exist/);
    assert.match(await fails(verifying(), 1, 'PIN_WRONG', { env: { CARDFRAME_PIN: '000000' } }), /2 tries/);
  });

  it('shows the name only with the PIN, and as text', async () => {
    const { piv } = await bench({ name: 'Eve\u001b[2J' });
    const { chuid, printedInformation } = await succeeds(piv('info'));
    assert.deepEqual([chuid.fascn.fields.agencyCode, printedInformation], ['0001', null]);
    assert.match((await cardframe(piv('info'), withPin)).stdout, /^Name +Eve\\u001b\[2J$/m);
  });

  it('lists certificates beside a damaged one, and signs', async () => {
    const { piv } = await bench({ objects: { '5FC10B': Uint8Array.of(1, 2, 3) } });
    const slots = await succeeds(piv('certs'));
    const summary = slots.map(({ slot, algorithm, error }) => `${slot} ${algorithm ?? error.code}`);
    assert.deepEqual(summary, ['9a P-256', '9c P-256', '9d BAD_DATA', '9e P-256']);
    const { signature } = await succeeds(piv('sign', '--hash', 'sha384'), { ...withPin, input: 'text' });
    assert.ok(verify('sha384', Buffer.from('text'), slots[1].pem, Buffer.from(signature, 'base64')));
  });

  it('has its PIN unblocked by the pin commands, and keeps the new one in the card file', async () => {
    const { path, verifying } = await bench();
    const env = { CARDFRAME_PUK: '12345678', CARDFRAME_NEW_PIN: '654321' };
    assert.equal((await succeeds(['--mock', path('rack'), 'pin', 'unblock'], { env })).name, 'PIN');
    assert.equal((await succeeds(verifying(), { env: { CARDFRAME_PIN: '654321' } })).valid, true);
  });

  it('saves the photo, and leaves the file alone without the PIN', async () => {
    const { path, piv } = await bench();
    assert.equal((await succeeds(piv('photo', path('face.jpg')), withPin)).mediaType, 'image/jpeg');
    await fails(piv('photo', path('face.jpg')), 1, 'PIN_REQUIRED');
    assert.match(readFileSync(path('face.jpg'), 'hex'), /^ffd8.*ffd9$/);
  });
});
