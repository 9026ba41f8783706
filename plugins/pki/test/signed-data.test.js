import assert from 'node:assert/strict';
import { hasCode } from '@cardframe/core';
import { parseSecurityObject, parseSignedData, readCertificates, readCrls, verifyChain } from '@cardframe/pki';
import { createCredential, issueCrl, signData, signSecurityObject } from '@cardframe/pki/issuing';
import fc from 'fast-check';

const signer = createCredential({ subject: 'Signer', ca: true });
const content = new TextEncoder().encode('content');
const other = new TextEncoder().encode('other');

describe('signed data', () => {
  it('verifies a detached signature over its content alone', () => {
    const signed = parseSignedData(signData({ signer, content, detached: true }));
    assert.equal(signed.verify({ content }).status, 'pass');
    assert.match(signed.verify({ content: other }).reason, /not what was signed/);
    assert.match(signed.verify().reason, /content is missing/);
  });

  it("does not let enclosed content stand in for the caller's", () => {
    assert.equal(parseSignedData(signData({ signer, content })).verify({ content: other }).status, 'fail');
  });

  for (const signerId of ['issuerAndSerial', 'keyId']) {
    it(`finds the signer by ${signerId} among other certificates`, () => {
      const namesake = createCredential({ subject: 'Signer' }).certificate;
      const signed = parseSignedData(signData({ signer, content, signerId, certificates: [namesake] }));
      assert.match(signed.verify().reason, /certificate is missing/);
      const { certificate } = signer;
      assert.deepEqual(signed.verify({ certificates: [certificate] }), { status: 'pass', signer: certificate });
    });
  }

  it('checks the hashes of a security object', () => {
    const object = parseSecurityObject(signSecurityObject({ signer, hash: 'sha1', groups: new Map([[2, content]]) }));
    const outcomes = [object.checkHash(2, content), object.checkHash(2, other), object.checkHash(1, content)];
    assert.deepEqual(
      [object.signedData.verify(), ...outcomes].map(({ status }) => status),
      ['pass', 'pass', 'fail', 'fail'],
    );
  });
});

describe('damaged input', () => {
  function eachDamage(bytes, code, use) {
    const edits = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.property(edits, fc.option(fc.nat(bytes.length), { freq: 2 }), (changes, end) => {
      const damaged = Uint8Array.from(bytes);
      for (const [index, value] of changes) damaged[index] = value;
      try {
        use(damaged.subarray(0, end ?? undefined));
      } catch (error) {
        if (!hasCode(error, code, 'NOT_SUPPORTED')) throw error;
      }
    });
    fc.assert(property, { seed: 5280, numRuns: 400 });
  }

  it('never passes a security object with other hashes', () => {
    const bytes = signSecurityObject({ signer, groups: new Map([[1, content]]) });
    eachDamage(bytes, 'BAD_DATA', (damaged) => {
      const object = parseSecurityObject(damaged);
      if (object.signedData.verify().status === 'pass') assert.equal(object.checkHash(1, content).status, 'pass');
    });
  });

  it('never chains a certificate with another subject', () => {
    const { certificate } = createCredential({ subject: 'Leaf', issuer: signer, uris: ['urn:x'] });
    eachDamage(certificate.raw, 'FILE_INVALID', (damaged) => {
      const [read] = readCertificates(damaged);
      const { status } = verifyChain(read, { trust: [signer.certificate], at: new Date() });
      if (status === 'pass') assert.equal(read.subject, certificate.subject);
    });
  });

  it('reads a CRL or refuses it with a typed error', () => {
    eachDamage(issueCrl({ issuer: signer, revoked: [signer.certificate] }), 'FILE_INVALID', (damaged) => {
      assert.ok(readCrls(damaged)[0].thisUpdate.getTime());
    });
  });
});
