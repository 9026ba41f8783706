import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { fromHex } from '@cardframe/core';
import { checkRevocation, failed, passed, readCrls, runCheck, skipped, verdictOf, verifyChain } from '@cardframe/pki';
import { createCredential, issueCrl } from '@cardframe/pki/issuing';

const at = new Date();
const days = (count) => new Date(at.getTime() + count * 86_400_000);
const root = createCredential({ subject: 'Root', ca: true });
const ca = createCredential({ subject: 'CA', ca: true, issuer: root });
const twin = createCredential({ subject: 'CA', ca: true, issuer: root });
const leaf = createCredential({ subject: 'Leaf', issuer: ca });
const certificates = (...credentials) => credentials.map(({ certificate }) => certificate);
const chainOf = ({ certificate }, trust, intermediates = []) =>
  verifyChain(certificate, { trust: certificates(...trust), intermediates: certificates(...intermediates), at });

function assertOutcome({ status, reason }, expected, pattern) {
  assert.equal(status, expected, reason);
  assert.match(reason, pattern);
}

describe('verifyChain', () => {
  it('tells two CAs of one name apart', () => {
    assert.deepEqual(chainOf(leaf, [root], [twin, ca]), { status: 'pass', path: certificates(leaf, ca, root) });
    assertOutcome(chainOf(leaf, [root, twin]), 'fail', /has another key/);
  });

  it('takes any trusted certificate as an anchor, and no other', () => {
    assert.equal(chainOf(leaf, [ca]).status, 'pass');
    assertOutcome(chainOf(leaf, [twin], [ca, root]), 'fail', /self-signed and not trusted/);
    assertOutcome(chainOf(leaf, [], [ca, root]), 'skipped', /No trust anchors/);
  });

  it('finds a changed certificate', () => {
    const raw = Buffer.from(leaf.certificate.raw);
    raw.write('Loaf', raw.indexOf('Leaf'));
    assertOutcome(chainOf({ certificate: new X509Certificate(raw) }, [ca]), 'fail', /signature on .*Loaf.* is wrong/);
  });

  const unknown = { type: '1.2.3.4', value: fromHex('0500'), critical: true };
  for (const [options, pattern] of [
    [{ ca: false, keyUsage: ['keyCertSign'] }, /is not a CA/],
    [{ keyUsage: ['digitalSignature'] }, /may not sign certificates/],
    [{ notAfter: days(-1) }, /"Odd" expired/],
    [{ notBefore: days(1) }, /"Odd" is not valid until/],
    [{ extensions: [unknown] }, /critical extension 1.2.3.4/],
  ]) {
    it(`refuses an issuer: ${pattern.source}`, () => {
      const odd = createCredential({ subject: 'Odd', ca: true, issuer: root, ...options });
      const issued = createCredential({ subject: 'Leaf', issuer: odd });
      assertOutcome(chainOf(issued, [root], [odd]), 'fail', pattern);
      assertOutcome(chainOf(issued, [root, odd]), 'fail', pattern);
    });
  }

  it('holds the path length', () => {
    const short = createCredential({ subject: 'Short', ca: true, pathLength: 0 });
    const below = createCredential({ subject: 'Below', ca: true, issuer: short });
    assertOutcome(chainOf(createCredential({ subject: 'Leaf', issuer: below }), [short], [below]), 'fail', /so many/);
  });

  it("prefers a CA's renewed certificate to its expired one", () => {
    const old = createCredential({ subject: 'CA', ca: true, issuer: root, key: ca.privateKey, notAfter: days(-1) });
    assert.equal(chainOf(leaf, [old, ca]).status, 'pass');
  });

  it('gives up on a mesh of certificates that sign each other', () => {
    const mesh = Array.from({ length: 12 }, () => createCredential({ subject: 'CA', ca: true, key: ca.privateKey }));
    assert.equal(chainOf(leaf, [root], mesh).status, 'fail');
  });
});

describe('checkRevocation', () => {
  const check = (path, ...lists) =>
    checkRevocation(certificates(...path), { crls: readCrls(lists.map(issueCrl)), at, trust: certificates(root, ca) });

  it('passes only when every certificate below the anchor is covered', () => {
    assert.deepEqual(check([leaf, ca], { issuer: ca }), passed());
    assertOutcome(check([leaf, ca, root], { issuer: ca }), 'skipped', /No CRL from "Root"/);
    assertOutcome(check([leaf, ca]), 'skipped', /No CRL was given/);
    assertOutcome(check([leaf, ca], { issuer: ca, nextUpdate: days(-1) }), 'skipped', /out of date/);
  });

  it('fails a listed certificate, however old or new the list', () => {
    for (const dates of [{}, { nextUpdate: days(-1) }, { thisUpdate: days(1) }]) {
      assertOutcome(check([leaf, ca], { issuer: ca, revoked: [leaf.certificate], ...dates }), 'fail', /"Leaf" is rev/);
    }
  });

  it('fails below a trusted CA that the root has revoked', () => {
    assertOutcome(check([leaf, ca], { issuer: root, revoked: [ca.certificate] }), 'fail', /"CA" is revoked/);
  });

  it('does not believe a namesake of the CA', () => {
    assertOutcome(check([leaf, ca], { issuer: twin, revoked: [leaf.certificate] }), 'skipped', /signature/);
  });

  it('reads a list of 50,000 entries', () => {
    const revoked = Array.from({ length: 50_000 }, (_, index) => ({ serialNumber: (index + 1).toString(16) }));
    assert.equal(check([leaf, ca], { issuer: ca, revoked: [...revoked, leaf.certificate] }).status, 'fail');
  });
});

describe('verdictOf', () => {
  const checks = [runCheck('a', passed), runCheck('b', () => skipped('No data.'))];

  it('needs each requirement to have passed', () => {
    assert.equal(verdictOf(checks, ['a', ['a', 'b']]).valid, true);
    assert.equal(verdictOf(checks, ['b']).valid, false);
  });

  it('is not valid after a failure, which a throw is too', () => {
    const thrown = runCheck('c', () => assert.fail('Damaged.'));
    assert.deepEqual(thrown, { name: 'c', ...failed('Damaged.') });
    assert.equal(verdictOf([...checks, thrown], []).valid, false);
  });
});
