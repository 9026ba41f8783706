import assert from 'node:assert/strict';
import { concatBytes, fromHex, Pin } from '@cardframe/core';
import { PivVerifier } from '@cardframe/piv';
import { PIV_FAULTS, pivCard } from '@cardframe/piv/emulator';
import { createCredential } from '@cardframe/pki/issuing';
import {
  altered,
  certificateContainer,
  namesWith,
  objectOf,
  pin,
  presentsPin,
  verdictOn,
  watched,
  withBadge,
} from './support.js';

const both = (...aspects) => ['9a', '9e'].flatMap((slot) => aspects.map((aspect) => `certificate-${slot}-${aspect}`));

const FAILURES = {
  'chuid-tampered': ['chuid-hash', 'chuid-signature'],
  'face-tampered': ['face-hash', 'face-signature'],
  'fingerprints-tampered': ['fingerprints-hash', 'fingerprints-signature'],
  'printed-information-tampered': ['printed-information-hash'],
  'security-object-tampered': ['security-object-signature'],
  'certificates-tampered': both('chain'),
  'card-expired': [...both('chain', 'validity'), 'chuid-validity'],
  'certificates-expired': both('chain', 'validity'),
  'certificates-not-yet-valid': both('chain', 'validity'),
  'ca-expired': both('chain'),
  'signer-expired': ['signer-chain', 'signer-validity'],
  'face-expired': ['face-validity'],
  'fingerprints-expired': ['fingerprints-validity'],
  'chuid-copied': [...both('identifiers'), 'face-identifiers', 'fingerprints-identifiers'],
  'certificate-copied': ['certificate-9e-identifiers'],
  'face-copied': ['face-identifiers'],
  'fingerprints-copied': ['fingerprints-identifiers'],
  'certificates-revoked': both('revocation'),
  'signer-revoked': ['signer-revocation'],
  'signer-unauthorized': ['signer-purpose'],
  'issuer-untrusted': [...both('chain'), 'signer-chain'],
  'keys-wrong': ['challenge-9a', 'challenge-9e'],
  'keys-missing': ['challenge-9a', 'challenge-9e'],
  'security-object-missing': ['security-object-present'],
  'face-missing': ['face-present'],
  'fingerprints-missing': ['fingerprints-present'],
};

describe('the PIV verdict', () => {
  for (const options of [
    {},
    { interoperable: true, interface: 'T=0', compress: true },
    { keys: { '9a': 'RSA-2048', '9e': 'P-384' }, signer: { key: 'RSA-2048', padding: 'pss' } },
    { globalPin: pin, pin: '999999', primaryPin: 'global', signer: { key: 'P-384', hash: 'sha384' } },
  ]) {
    it(`passes every check of ${JSON.stringify(options)}`, async () => {
      const verdict = await verdictOn(pivCard(options), { pin });
      assert.equal(verdict.valid, true);
      assert.equal(namesWith(verdict, 'pass').length, verdict.checks.length);
    });
  }

  for (const spoil of PIV_FAULTS) {
    it(`finds ${spoil}`, async () => {
      for (const interoperable of spoil.endsWith('copied') ? [false, true] : [false]) {
        const verdict = await verdictOn(pivCard({ spoil, interoperable }), { pin });
        assert.deepEqual([verdict.valid, namesWith(verdict, 'fail')], [false, FAILURES[spoil]]);
        assert.ok(verdict.checks.every(({ status, reason }) => (status === 'pass') === !reason));
      }
    });
  }

  it('asks nobody for a PIN unless told to, and skips what needs one', async () => {
    const badge = watched(pivCard({ spoil: 'face-tampered' }));
    const verify = (features) => features.get(PivVerifier).verify({ trust: badge.trust, crls: badge.crl });
    const verdict = await withBadge(badge, verify, { pinPrompt: () => assert.fail('asked') });
    assert.equal(verdict.valid, true);
    for (const { name, status, reason } of verdict.checks) {
      assert.equal(status, /^(face|fingerprints|printed|challenge-9a)/.test(name) ? 'skipped' : 'pass', name);
      if (reason) assert.match(reason, /needs the PIN/);
    }
    assert.equal(badge.commands.some(presentsPin), false);
  });

  it('uses a PIN that was verified before', () => {
    const badge = pivCard();
    return withBadge(badge, async (features) => {
      await features.get(Pin).verify(pin);
      const verdict = await features.get(PivVerifier).verify({ trust: badge.trust, crls: badge.crl });
      assert.deepEqual(namesWith(verdict, 'skipped'), []);
    });
  });

  it('sends no PIN over a contactless reader, and reads only what may be read there', async () => {
    const badge = watched(pivCard({ interface: 'contactless' }));
    const verdict = await verdictOn(badge, { pin, askForPin: true });
    assert.deepEqual([verdict.valid, namesWith(verdict, 'pass').includes('challenge-9e')], [true, true]);
    const sent = badge.commands.filter((command) => !command.startsWith('00C0')).map((each) => each.slice(2, 4));
    assert.deepEqual(sent, ['A4', 'A4', 'CB', 'CB', '87']);
    assert.equal((await verdictOn(pivCard({ interface: 'contactless', spoil: 'keys-wrong' }))).valid, false);
  });

  for (const options of [{}, { pin }, { askForPin: true }]) {
    it(`reads each object once with ${JSON.stringify(options)}`, () => {
      const badge = watched(pivCard());
      const test = async (features) => {
        badge.commands.length = 0;
        assert.equal((await features.get(PivVerifier).verify({ trust: badge.trust, ...options })).valid, true);
        const reads = badge.commands.filter((command) => command.startsWith('00CB'));
        assert.deepEqual(reads, [...new Set(reads)]);
      };
      return withBadge(badge, test, { pinPrompt: () => pin });
    });
  }

  it('is not valid without anchors, though nothing fails', async () => {
    const verdict = await verdictOn(pivCard(), { trust: [] });
    assert.deepEqual([verdict.valid, namesWith(verdict, 'fail')], [false, []]);
  });

  it('lets only the caller waive the challenge', async () => {
    for (const answer of ['6982', '6D00', '9000', '7C0282009000', '7C038201009000']) {
      const badge = watched(pivCard(), (command) => (command.startsWith('0087') ? answer : undefined));
      assert.deepEqual(namesWith(await verdictOn(badge), 'fail'), ['challenge-9e'], answer);
      assert.equal((await verdictOn(badge, { challenge: false })).valid, true);
    }
  });

  it('is not fooled by a replayed answer', async () => {
    let recorded;
    const badge = watched(pivCard(), (command, pass) =>
      command.startsWith('0087') ? (recorded ??= pass(command)) : undefined,
    );
    assert.deepEqual([(await verdictOn(badge)).valid, (await verdictOn(badge)).valid], [true, false]);
  });

  it('fails a card that hides an object behind a refusal', async () => {
    const badge = watched(pivCard(), (command) => (/5FC10[68]/.test(command) ? '6982' : undefined));
    const failures = namesWith(await verdictOn(badge, { pin }), 'fail');
    assert.deepEqual(failures, [
      'face-present',
      'face-signature',
      'security-object-present',
      'security-object-signature',
    ]);
  });

  it('takes a buffer length that the signature leaves out, and no other addition', async () => {
    const badge = pivCard({ interface: 'contactless' });
    const withStart = (hex) => altered(badge, { '5FC102': concatBytes(fromHex(hex), objectOf(badge, '5FC102')) });
    assert.equal((await verdictOn(withStart('EE020308'))).valid, true);
    assert.deepEqual(namesWith(await verdictOn(withStart('35083230393930313031')), 'fail'), ['chuid-signature']);
  });

  it('skips a signature certificate from an unknown CA, and fails one that has expired', async () => {
    const issuer = createCredential({ subject: 'CA', ca: true });
    const withSigning = (options) => {
      const { certificate } = createCredential({ subject: 'Holder', ...options });
      return pivCard({ issuer, objects: { '5FC10A': certificateContainer(certificate.raw) } });
    };
    assert.equal((await verdictOn(withSigning({}))).valid, true);
    const verdict = await verdictOn(withSigning({ issuer, notAfter: new Date(Date.now() - 60_000) }));
    assert.deepEqual(namesWith(verdict, 'fail'), ['certificate-9c-chain', 'certificate-9c-validity']);
  });

  for (const [tag, failures] of Object.entries({
    '5FC102': ['chuid-hash', 'chuid-signature'],
    '5FC106': ['security-object-signature'],
    '5FC108': ['face-hash', 'face-signature'],
    '5FC105': ['certificate-9a-chain'],
    '7E': [],
  })) {
    it(`keeps junk in ${tag} to its own checks`, async () => {
      const verdict = await verdictOn(altered(pivCard(), { [tag]: fromHex('7082FFFF01') }), { pin });
      assert.deepEqual(namesWith(verdict, 'fail'), failures);
    });
  }

  it('keeps the card valid to the end of its last day', async () => {
    const badge = pivCard();
    const { expires } = (await verdictOn(badge)).chuid;
    const end = new Date(`${expires}T23:59:59.999Z`);
    assert.ok(namesWith(await verdictOn(badge, { at: end }), 'pass').includes('chuid-validity'));
    assert.ok(namesWith(await verdictOn(badge, { at: new Date(+end + 1) }), 'fail').includes('chuid-validity'));
  });

  it('throws at a wrong PIN, a bad argument, and a card that leaves', async () => {
    await assert.rejects(verdictOn(pivCard(), { pin: '000000' }), { code: 'PIN_WRONG', triesLeft: 2 });
    await assert.rejects(verdictOn(pivCard(), { at: '2026-01-01' }), { code: 'INVALID_ARGUMENT' });
    await assert.rejects(verdictOn(pivCard(), { trust: 'roots.pem' }), { code: 'FILE_INVALID' });
    const badge = pivCard();
    await withBadge(badge, (features, { reader }) => {
      const verifying = features.get(PivVerifier).verify({ trust: badge.trust, onProgress: () => reader.remove() });
      return assert.rejects(verifying, { code: 'CARD_REMOVED' });
    });
  });
});
