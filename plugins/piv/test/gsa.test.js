import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { PivBiometrics, PivCertificates, PivIdentity } from '@cardframe/piv';
import { needs, shared } from '../../../test/support/needs.js';
import {
  certificateContainer,
  GSA_DATE,
  gsaCard,
  gsaFile,
  gsaTrust,
  namesWith,
  pin,
  verdictOn,
  withBadge,
} from './support.js';

const IDENTIFIERS = ['certificate-9a-identifiers', 'certificate-9e-identifiers'];
const FAILURES = {
  '01': [],
  '02': [],
  46: [],
  '04': [...IDENTIFIERS, 'chuid-hash', 'chuid-signature', 'face-identifiers', 'fingerprints-identifiers'],
  '05': ['certificate-9a-chain', 'certificate-9e-chain'],
  '06': ['face-hash', 'face-signature'],
  '08': ['security-object-signature'],
  14: ['chuid-validity'],
  15: IDENTIFIERS,
};

describe("GSA's ICAM test cards", () => {
  needs(shared('piv'));
  const judge = (card, options) =>
    verdictOn(card, { trust: gsaTrust(), crls: [], at: GSA_DATE, challenge: false, pin, ...options });

  for (const [number, failures] of Object.entries(FAILURES)) {
    it(`card ${number} fails ${failures.join(', ') || 'nothing'}`, async () => {
      const verdict = await judge(gsaCard(number));
      assert.deepEqual(namesWith(verdict, 'fail'), failures);
      assert.equal(verdict.valid, failures.length === 0);
      const unexplained = namesWith(verdict, 'skipped').filter((name) => !/revocation|challenge/.test(name));
      assert.deepEqual(unexplained, []);
    });

    it(`card ${number} decodes as its expected.json says`, () =>
      withBadge(gsaCard(number), async (features) => {
        const expected = JSON.parse(Buffer.from(gsaFile(number, 'expected.json')));
        const chuid = await features.get(PivIdentity).chuid();
        const { parityOk, lrcOk, ...fields } = expected.chuid.fascnFields;
        assert.equal(chuid.fascn.hex.toLowerCase(), expected.chuid.fascn);
        assert.equal(chuid.fascn.intact, parityOk && lrcOk);
        assert.deepEqual(Object.values(chuid.fascn.fields ?? {}), parityOk ? Object.values(fields) : []);
        assert.deepEqual(
          [chuid.cardUuid, chuid.cardholderUuid, chuid.expires].map((text) => text.replaceAll('-', '')),
          [expected.chuid.guid, expected.chuid.cardholderUuid, expected.chuid.expires],
        );

        const printed = await features.get(PivIdentity).printedInformation({ pin });
        assert.deepEqual([printed.name, printed.expires], [expected.printedInfo['01'].trim(), '2032-12-02']);

        const { image, mediaType, width, height, validTo } = await features.get(PivBiometrics).face();
        assert.equal(createHash('sha256').update(image).digest('hex'), expected.face.imageSha256);
        assert.equal(mediaType, expected.face.imageMagic.startsWith('ffd8') ? 'image/jpeg' : 'image/jp2');
        assert.deepEqual([width, height], [expected.face.width, expected.face.height]);
        assert.equal(validTo.toISOString().slice(0, 10), expected.face.validTo);

        const { views } = await features.get(PivBiometrics).fingerprints();
        assert.deepEqual(
          views.map(({ position, quality, minutiae }) => ({ finger: position, quality, minutiae: minutiae.length })),
          expected.fingerprints.views,
        );

        const entries = await features.get(PivCertificates).list();
        assert.deepEqual(
          entries.map(({ slot, certificate }) => [slot, certificate.serialNumber.toLowerCase()]),
          Object.entries(expected.certs).map(([slot, { serial }]) => [slot, serial]),
        );
      }));
  }

  it('fails the challenge unless it is waived, since the cards have no keys', async () => {
    assert.deepEqual(namesWith(await judge(gsaCard('46'), { challenge: true }), 'fail'), [
      'challenge-9a',
      'challenge-9e',
    ]);
  });

  it('does not trust a CA for having the right name', async () => {
    const verdict = await judge(gsaCard('46'), { trust: gsaFile('ca', 'piv-signing-gen1-2.pem') });
    assert.deepEqual(namesWith(verdict, 'fail'), ['certificate-9a-chain', 'certificate-9e-chain', 'signer-chain']);
  });

  it("finds another card's certificate, and its face", async () => {
    const copied = {
      '5FC101': certificateContainer(gsaFile('01', 'cert-9e.der')),
      '5FC108': gsaFile('01', 'face.bin'),
    };
    const failures = namesWith(await judge(gsaCard('46', copied)), 'fail');
    assert.deepEqual(failures, ['certificate-9e-identifiers', 'face-hash', 'face-identifiers', 'face-signature']);
  });

  it('passes with an empty discovery object, and fails with an empty security object', async () => {
    assert.equal((await judge(gsaCard('46', { '7E': new Uint8Array() }))).valid, true);
    const verdict = await judge(gsaCard('46', { '5FC106': new Uint8Array() }));
    assert.deepEqual(namesWith(verdict, 'fail'), ['security-object-present']);
  });
});
