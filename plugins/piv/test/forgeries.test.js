import assert from 'node:assert/strict';
import { concatBytes, encodeTlv, fromHex, toHex } from '@cardframe/core';
import { pivCard } from '@cardframe/piv/emulator';
import { createCredential, signData, signSecurityObject } from '@cardframe/pki/issuing';
import { altered, certificateContainer, namesWith, objectOf, pin, presentsPin, verdictOn, watched } from './support.js';

const CONTENT_SIGNING = '2.16.840.1.101.3.6.7';

describe('the PIV verdict, on forgeries and on genuine badges that look like them', () => {
  it('finds a hash whose entry was taken out of the unsigned mapping', async () => {
    for (const spoil of [[], 'printed-information-tampered']) {
      const badge = pivCard({ spoil });
      const verdict = await verdictOn(altered(badge, { '5FC106': objectOf(badge, '5FC106').with(13, 0x77) }), { pin });
      assert.deepEqual(namesWith(verdict, 'fail'), spoil.length ? ['printed-information-hash'] : []);
    }
  });

  it("fails another card's security object and name, however the mapping is cut", async () => {
    const issuer = createCredential({ subject: 'CA', ca: true });
    const [badge, other] = [pivCard({ issuer }), pivCard({ issuer, name: 'Robin Sample' })];
    // The other card's signer comes along, as the two would share one at a real issuer.
    const signer = createCredential({ subject: 'Signer', issuer, extendedKeyUsage: [CONTENT_SIGNING] });
    const groups = new Map(['5FC102', '5FC103', '5FC108', '5FC109'].map((tag, at) => [at + 1, objectOf(other, tag)]));
    const signed = encodeTlv(0xbb, signSecurityObject({ signer, groups }));
    for (const mapping of ['043001', '011234 021235 031236 043001', '011015 021018 031016 043001']) {
      const security = concatBytes(encodeTlv(0xba, fromHex(mapping)), signed);
      const verdict = await verdictOn(altered(badge, { '5FC106': security, '5FC109': groups.get(4) }), { pin });
      assert.deepEqual(namesWith(verdict, 'fail'), ['chuid-hash', 'face-hash', 'fingerprints-hash'], mapping);
    }
    const security = concatBytes(encodeTlv(0xba, fromHex('011015 026010 036030 043001')), signed);
    const answers = { '5FC109': `${toHex(encodeTlv(0x53, groups.get(4)))}9000`, '5FC121': '6982' };
    const sly = watched(altered(badge, { '5FC106': security }), (command) => answers[command.slice(14, 20)]);
    assert.deepEqual(namesWith(await verdictOn(sly), 'fail'), ['chuid-hash']);
  });

  it('takes a security object that covers the printed information alone, and none that leaves it out', async () => {
    const issuer = createCredential({ subject: 'CA', ca: true });
    const badge = pivCard({ issuer });
    const signer = createCredential({ subject: 'Signer', issuer, extendedKeyUsage: [CONTENT_SIGNING] });
    const covering = (tag, mapping) => {
      const signed = signSecurityObject({ signer, groups: new Map([[1, objectOf(badge, tag)]]) });
      const security = concatBytes(encodeTlv(0xba, fromHex(mapping)), encodeTlv(0xbb, signed));
      return verdictOn(altered(badge, { '5FC106': security }), { pin });
    };
    assert.equal((await covering('5FC109', '013001')).valid, true);
    assert.deepEqual(namesWith(await covering('5FC102', '013000'), 'fail'), ['printed-information-hash']);
  });

  it('takes a badge without its optional objects, however the card says so', async () => {
    for (const answer of ['6A82', '6A80', '6982', '53009000']) {
      const badge = watched(pivCard(), (command) => (/^00CB.*(5FC10[9AB]|017E)/.test(command) ? answer : undefined));
      const verdict = await verdictOn(badge, { pin });
      assert.deepEqual([verdict.valid, namesWith(verdict, 'fail')], [true, []], answer);
    }
  });

  it('takes a key in 9a that wants the PIN directly before its use', async () => {
    const badge = watched(pivCard(), (command) =>
      command.startsWith('0087119A') && !presentsPin(badge.commands.at(-2)) ? '6982' : undefined,
    );
    assert.deepEqual(namesWith(await verdictOn(badge, { pin }), 'skipped'), []);
    assert.equal((await verdictOn(badge, { pin })).valid, true);
  });

  it('does not let the key that needs no PIN stand in for the holder', async () => {
    const badge = pivCard();
    const forged = altered(badge, { '5FC105': objectOf(badge, '5FC101') }, { '9a': badge.save().keys['9e'] });
    assert.deepEqual(namesWith(await verdictOn(forged, { pin }), 'fail'), ['certificate-9a-purpose']);
  });

  it('does not let a key for decryption stand in for the card', async () => {
    const issuer = createCredential({ subject: 'CA', ca: true });
    const badge = pivCard({ issuer, interface: 'contactless' });
    const uris = [`urn:uuid:${(await verdictOn(badge)).chuid.cardUuid}`];
    const { certificate, privateKey } = createCredential({
      subject: 'Holder',
      issuer,
      uris,
      keyUsage: ['keyAgreement'],
    });
    const keys = { '9e': toHex(privateKey.export({ type: 'pkcs8', format: 'der' })) };
    const forged = altered(badge, { '5FC101': certificateContainer(certificate.raw) }, keys);
    assert.deepEqual(namesWith(await verdictOn(forged), 'fail'), ['certificate-9e-purpose']);
  });

  it('ties a PIV-I face without a UUID to the card by the security object, and by nothing less', async () => {
    const issuer = createCredential({ subject: 'CA', ca: true });
    const badge = pivCard({ issuer, interoperable: true, objects: { '5FC109': null } });
    const signer = createCredential({ subject: 'Signer', issuer, extendedKeyUsage: [CONTENT_SIGNING] });
    const cbeff = objectOf(badge, '5FC108').subarray(4);
    const content = cbeff.subarray(0, 88 + Buffer.from(cbeff).readUInt32BE(2));
    const face = encodeTlv(0xbc, content, signData({ signer, content, detached: true }));
    const listing = (mapping, ...contents) => {
      const signed = signSecurityObject({ signer, groups: new Map(contents.map((bytes, at) => [at + 1, bytes])) });
      const security = concatBytes(encodeTlv(0xba, fromHex(mapping)), encodeTlv(0xbb, signed));
      return verdictOn(altered(badge, { '5FC108': face, '5FC106': security }), { pin });
    };
    assert.equal((await listing('016030 023000', face, objectOf(badge, '5FC102'))).valid, true);
    assert.deepEqual(namesWith(await listing('016030', face), 'fail'), ['face-identifiers']);
  });

  it('fails a biometric that brings a signer of its own', async () => {
    const badge = pivCard();
    const face = objectOf(badge, '5FC108').subarray(4);
    const content = face.subarray(0, 88 + Buffer.from(face).readUInt32BE(2));
    const signer = createCredential({ subject: 'Forger', extendedKeyUsage: [CONTENT_SIGNING] });
    const forged = encodeTlv(0xbc, content, signData({ signer, content, detached: true }));
    const verdict = await verdictOn(altered(badge, { '5FC108': forged }), { pin });
    assert.deepEqual(namesWith(verdict, 'fail'), ['face-hash', 'signer-chain']);
  });
});
