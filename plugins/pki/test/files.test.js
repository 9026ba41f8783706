import assert from 'node:assert/strict';
import { readCertificates, readCrls } from '@cardframe/pki';
import { createCredential, issueCrl, signData } from '@cardframe/pki/issuing';

const signer = createCredential({ subject: 'One', ca: true });
const both = [signer.certificate, createCredential({ subject: 'Two' }).certificate];
const bundle = both.join('');
const armour = (label, der) =>
  `-----BEGIN ${label}-----\n${Buffer.from(der).toString('base64')}\n-----END ${label}-----\n`;
const pkcs7 = signData({ signer, content: new Uint8Array(), certificates: both });
const crl = issueCrl({ issuer: signer });

describe('certificate and CRL files', () => {
  for (const [form, file] of Object.entries({
    'a PEM bundle': bundle,
    'a BOM and CRLF': Buffer.from(`\ufeff${bundle.replaceAll('\n', '\r\n')}`),
    'UTF-16 LE': Buffer.from(`\ufeff${bundle}`, 'utf16le'),
    'UTF-16 BE': Buffer.from(`\ufeff${bundle}`, 'utf16le').swap16(),
    'comments, indentation and a CRL between': `# Zürich\n${both.join(armour('X509 CRL', crl))}`.replace(/^/gm, '  '),
    'joined DER with a line end': Buffer.concat([...both.map(({ raw }) => raw), Buffer.from('\r\n')]),
    'PKCS#7': pkcs7,
    'PKCS#7 in PEM': armour('PKCS7', pkcs7),
    'a list of bare base64 and an object': [both[0].raw.toString('base64'), both[1]],
  })) {
    it(`reads ${form}`, () => {
      const subjects = readCertificates(file).map(({ subject }) => subject);
      assert.deepEqual(subjects.sort(), ['CN=One', 'CN=Two']);
    });
  }

  it('reads CRLs as DER and as PEM', () => {
    assert.deepEqual(
      readCrls([crl, bundle + armour('X509 CRL', crl)]).map(({ raw }) => raw),
      [crl, crl],
    );
  });

  for (const [file, message] of [
    ['', /is empty/],
    ['certs/root.pem', /holds no certificate/],
    [bundle.slice(0, -40), /cut short/],
    [armour('PRIVATE KEY', [1, 2, 3]), /starts with PRIVATE KEY/],
    [bundle + armour('CERTIFICATE', [1, 2, 3]), /Entry 3 of the file is damaged/],
    [crl, /is not a certificate/],
  ]) {
    it(`says "${message.source}"`, () => {
      assert.throws(() => readCertificates(file), { code: 'FILE_INVALID', message });
    });
  }

  it('does not take a certificate for a CRL', () => {
    assert.throws(() => readCrls(both[0].raw), { code: 'FILE_INVALID', message: /is not a CRL/ });
  });
});
