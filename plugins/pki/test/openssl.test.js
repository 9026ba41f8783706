import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkRevocation, parseSignedData, readCertificates, readCrls, verifyChain } from '@cardframe/pki';
import { createCredential, generatePrivateKey, issueCrl, signData } from '@cardframe/pki/issuing';
import { needs, program } from '../../../test/support/needs.js';
import { temporaryFolder } from '../../../test/support/run.js';

describe('OpenSSL as the judge', () => {
  needs(program('openssl'));
  const cwd = temporaryFolder();
  const openssl = (line) => execFileSync('openssl', line.trim().split(/ +/), { cwd, stdio: 'pipe' });
  const write = (files) => Object.entries(files).forEach(([name, data]) => writeFileSync(join(cwd, name), data));
  const pemOf = (key) => key.export({ type: 'pkcs8', format: 'pem' });
  const content = Buffer.from('signed content');

  for (const [type, { explicitCurve, ...signing }] of [
    ['RSA-2048', { hash: 'sha1' }],
    ['RSA-2048', { hash: 'sha384', padding: 'pss' }],
    ['P-384', { hash: 'sha384' }],
    ['brainpoolP256r1', { hash: 'sha224' }],
    ['brainpoolP384r1', { explicitCurve: true }],
  ]) {
    it(`agrees both ways on ${type} ${JSON.stringify({ explicitCurve, ...signing })}`, () => {
      const key = generatePrivateKey(type, { explicitCurve });
      const ca = createCredential({ subject: { country: 'UT', commonName: 'CA' }, ca: true, key, ...signing });
      const signer = createCredential({ subject: 'Signer', issuer: ca, key, ...signing });
      write({ content, key: pemOf(key), ca: `${ca.certificate}`, signer: `${signer.certificate}` });
      write({ ours: signData({ signer, content }), crl: issueCrl({ issuer: ca, revoked: [signer.certificate] }) });

      // OpenSSL builds no chain through explicit curve parameters.
      const trust = explicitCurve ? '-noverify' : '-CAfile ca -purpose any -auth_level 0';
      assert.deepEqual(openssl(`cms -verify -inform DER -in ours ${trust}`), content);
      assert.match(`${openssl('crl -inform DER -in crl -CAfile ca -text')}`, RegExp(signer.certificate.serialNumber));

      const pss = signing.padding ? '-keyopt rsa_padding_mode:pss' : '';
      const sign = `cms -sign -binary -in content -signer signer -inkey key -outform DER -md ${signing.hash ?? 'sha256'}`;
      // -stream gives BER with open lengths, which OpenSSL cannot combine with PSS.
      for (const form of ['', pss ? '-nodetach' : '-nodetach -stream', '-keyid', '-noattr']) {
        const signed = parseSignedData(openssl(`${sign} ${pss} ${form}`));
        const outcome = signed.verify({ content: signed.content ?? content });
        assert.equal(outcome.status, 'pass', `${form}: ${outcome.reason}`);
        assert.equal(signed.verify({ content: Buffer.from('other') }).status, 'fail');
        assert.equal(verifyChain(outcome.signer, { trust: [ca.certificate], at: new Date() }).status, 'pass');
      }
    });
  }

  it('reads its PKCS#7 bundles, and heeds the scope of its CRLs', () => {
    const ca = createCredential({ subject: 'CA', ca: true });
    const path = [createCredential({ subject: 'Leaf', issuer: ca }).certificate, ca.certificate];
    write({ key: pemOf(ca.privateKey), ca: `${ca.certificate}`, index: '' });
    assert.equal(readCertificates(openssl('crl2pkcs7 -nocrl -certfile ca'))[0].subject, 'CN=CA');
    for (const [scope, status] of [
      ['onlyuser=TRUE', 'pass'],
      ['onlyCA=TRUE', 'skipped'],
      ['fullname=URI:http://example.com/part2.crl', 'skipped'],
    ]) {
      write({ conf: `[own]\ndatabase=index\n[ext]\nissuingDistributionPoint=critical,@idp\n[idp]\n${scope}\n` });
      const crl = openssl('ca -gencrl -config conf -name own -crlexts ext -cert ca -keyfile key -md sha256 -crldays 1');
      assert.equal(checkRevocation(path, { crls: readCrls(crl), at: new Date() }).status, status, scope);
    }
  });
});
