import assert from 'node:assert/strict';
import { constants, diffieHellman, generateKeyPairSync, publicEncrypt, verify } from 'node:crypto';
import { PivAdmin, PivCertificates, PivKeys } from '@cardframe/piv';
import { pivCard } from '@cardframe/piv/emulator';
import { createCredential, issueCertificate } from '@cardframe/pki/issuing';
import { managementKey, pin, presentsPin, watched, withBadge } from './support.js';

const data = new TextEncoder().encode('The data');

describe('PIV keys', () => {
  let badge;
  before(() => {
    badge = pivCard({ interface: 'T=0', keys: { '9a': 'RSA-2048', '9d': 'RSA-3072', '9e': 'P-384', 82: 'P-256' } });
  });
  const withKey = (slot, test) =>
    withBadge(badge, async (features) =>
      test(features.get(PivKeys), (await features.get(PivCertificates).get(slot)).publicKey),
    );

  for (const [slot, padding] of [['9a'], ['9a', 'pss'], ['9d'], ['9d', 'pss'], ['9c'], ['9e']]) {
    it(`signs with ${slot} ${padding ?? ''} as node:crypto expects`, () =>
      withKey(slot, async (keys, key) => {
        const pss = padding && {
          padding: constants.RSA_PKCS1_PSS_PADDING,
          saltLength: constants.RSA_PSS_SALTLEN_DIGEST,
        };
        for (const hash of ['sha256', 'sha384', 'sha512']) {
          assert.ok(verify(hash, data, { key, ...pss }, await keys.sign(slot, data, { hash, padding, pin })), hash);
        }
      }));
  }

  it('decrypts what node:crypto encrypts, and gives one error for all else', () =>
    withKey('9d', async (keys, key) => {
      for (const [theirs, ours] of [
        [{}, {}],
        [{ oaepHash: 'sha256' }, { oaepHash: 'sha256' }],
        [{ padding: constants.RSA_PKCS1_PADDING }, { padding: 'pkcs1' }],
      ]) {
        for (const plain of [data, new Uint8Array(), Uint8Array.of(0, 1, 0)]) {
          assert.deepEqual(await keys.decrypt('9d', publicEncrypt({ key, ...theirs }, plain), { ...ours, pin }), plain);
        }
      }
      const unpadded = publicEncrypt({ key, padding: constants.RSA_NO_PADDING }, new Uint8Array(384).fill(7));
      for (const padding of ['oaep', 'pkcs1']) {
        await assert.rejects(keys.decrypt('9d', unpadded, { padding }), { code: 'BAD_DATA', message: /not decrypt/ });
      }
    }));

  for (const [slot, namedCurve] of Object.entries({ 82: 'P-256', '9e': 'P-384' })) {
    it(`agrees on a secret over ${namedCurve}`, () =>
      withKey(slot, async (keys, publicKey) => {
        const peer = generateKeyPairSync('ec', { namedCurve });
        const secret = await keys.deriveSecret(slot, peer.publicKey, { pin });
        assert.deepEqual(Buffer.from(secret), diffieHellman({ privateKey: peer.privateKey, publicKey }));
      }));
  }

  it('sends VERIFY directly before each signature with 9c, and none for 9e', () => {
    const card = watched(pivCard());
    const test = async (features) => {
      for (const slot of ['9e', '9c', '9c', '9a']) await features.get(PivKeys).sign(slot, data);
      const before = card.commands.filter((_, index) => card.commands[index + 1]?.startsWith('0087'));
      assert.deepEqual(before.map(presentsPin), [false, true, true, false]);
      assert.equal(before[1], '0020008008313233343536FFFF');
    };
    return withBadge(card, test, { pinPrompt: () => pin });
  });

  it('refuses wrong arguments before it asks for a PIN', () =>
    withKey('9e', async (keys, p384) => {
      for (const call of [
        () => keys.sign('9b', data),
        () => keys.sign('9a', 'text'),
        () => keys.sign('9a', data, { hash: 'md5' }),
        () => keys.sign('9c', data, { padding: 'pss' }),
        () => keys.decrypt('9d', data),
        () => keys.decrypt('9c', data),
        () => keys.deriveSecret('9d', p384),
        () => keys.deriveSecret('82', p384),
      ]) {
        await assert.rejects(call, { code: 'INVALID_ARGUMENT' }, String(call));
      }
      await assert.rejects(keys.sign('83', data), { code: 'FILE_NOT_FOUND', message: /public key/ });
    }));
});

describe('PIV administration', () => {
  for (const [managementAlgorithm, length] of Object.entries({
    '3DES': 24,
    'AES-128': 16,
    'AES-192': 24,
    'AES-256': 32,
  })) {
    it(`authenticates with ${managementAlgorithm}, and tries a wrong key once`, () => {
      const key = Uint8Array.from({ length }, (_, index) => index * 7);
      const badge = watched(pivCard({ blank: true, managementAlgorithm, managementKey: key }));
      return withBadge(badge, async (features) => {
        await features.get(PivAdmin).authenticate({ managementKey: key });
        badge.commands.length = 0;
        const generating = features.get(PivAdmin).generateKey('9a', 'P-256', { managementKey: key.with(0, 0x40) });
        await assert.rejects(generating, { code: 'AUTHENTICATION_FAILED', message: /is wrong/ });
        assert.equal(badge.commands.filter((command) => /^0087.{24,}|^0047/.test(command)).length, 1);
      });
    });
  }

  it('falls back to challenge and response, and notices a card without the key', async () => {
    const authenticate = (features) => features.get(PivAdmin).authenticate({ managementKey });
    await withBadge(
      watched(pivCard(), (command) => (command.includes('7C028000') ? '6A80' : undefined)),
      authenticate,
    );
    const impostor = watched(pivCard(), (command) =>
      /^0087.*8200/.test(command) ? `7C0A8208${'11'.repeat(8)}9000` : undefined,
    );
    await assert.rejects(withBadge(impostor, authenticate), {
      code: 'AUTHENTICATION_FAILED',
      message: /did not prove/,
    });
  });

  for (const [algorithm, compress] of [
    ['RSA-2048', false],
    ['P-256', true],
    ['P-384', false],
  ]) {
    it(`makes a ${algorithm} key, uses it, and stores its certificate`, () =>
      withBadge(pivCard(), async (features) => {
        const [admin, keys] = [features.get(PivAdmin), features.get(PivKeys)];
        const publicKey = await admin.generateKey('9a', algorithm, { managementKey });
        assert.ok(verify('sha256', data, publicKey, await keys.sign('9a', data, { pin, publicKey })));
        await assert.rejects(keys.sign('9a', data), {
          code: algorithm === 'P-256' ? 'AUTHENTICATION_FAILED' : 'CARD_REFUSED',
        });

        const issuer = createCredential({ subject: 'CA', ca: true });
        const certificate = issueCertificate({ subject: 'New', issuer, publicKey });
        await admin.writeCertificate('9a', certificate, { managementKey, compress });
        assert.deepEqual((await features.get(PivCertificates).get('9a')).raw, certificate.raw);
        assert.ok(verify('sha256', data, publicKey, await keys.sign('9a', data)));
      }));
  }
});
