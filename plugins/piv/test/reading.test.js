import assert from 'node:assert/strict';
import { publicEncrypt } from 'node:crypto';
import { deflateSync, gzipSync } from 'node:zlib';
import { encodeTlv, fromHex, toHex } from '@cardframe/core';
import { PivAdmin, PivBiometrics, PivCertificates, PivIdentity, PivKeys } from '@cardframe/piv';
import { pivCard } from '@cardframe/piv/emulator';
import { createCredential } from '@cardframe/pki/issuing';
import { scriptedCard } from '@cardframe/testing';
import { certificateContainer, managementKey, pin, presentsPin, watched, withBadge } from './support.js';

describe('recognising a PIV card', () => {
  for (const answer of ['6A82', '6999', '6D00', '6E00', '9000']) {
    it(`leaves alone a card that always says ${answer}`, () =>
      withBadge(
        scriptedCard(() => answer),
        (_features, _bench, card) => assert.deepEqual(card.types, []),
      ));
  }

  it('takes a blank card, and one that does not describe itself', async () => {
    const terse = watched(pivCard(), (command) => (command.startsWith('00A4') ? '9000' : undefined));
    for (const badge of [pivCard({ blank: true }), terse]) {
      await withBadge(badge, (_features, _bench, card) => assert.deepEqual(card.types, ['piv']));
    }
  });

  it("does not send one card's PIN to the card that took its place", () => {
    let current = pivCard();
    const other = watched(pivCard());
    const slot = { atr: current.atr, process: (command) => current.process(command) };
    return withBadge(slot, async (features, { reader }) => {
      current = other;
      reader.reset();
      await assert.rejects(features.get(PivBiometrics).face({ pin }), { code: 'CARD_REMOVED' });
      assert.equal(other.commands.some(presentsPin), false);
    });
  });
});

describe('reading a PIV card', () => {
  it('works on T=0 with standard commands, and asks for the PIN once, when it is needed', () => {
    const badge = watched(pivCard({ interface: 'T=0', name: 'Zoë Müller' }));
    let asked = 0;
    const test = async (features) => {
      const { fascn } = await features.get(PivIdentity).chuid();
      assert.deepEqual([fascn.intact, fascn.fields.agencyCode], [true, '0001']);
      assert.equal((await features.get(PivIdentity).discovery()).primaryPin, 'application');
      assert.equal((await features.get(PivCertificates).list()).length, 4);
      assert.equal(asked, 0);
      assert.equal((await features.get(PivIdentity).printedInformation()).name, 'Zoë Müller');
      assert.equal((await features.get(PivBiometrics).face()).mediaType, 'image/jpeg');
      const { views } = await features.get(PivBiometrics).fingerprints();
      assert.deepEqual(
        views.map(({ finger }) => finger),
        ['right index', 'left index'],
      );
      assert.deepEqual(views[0].minutiae[1], { type: 'bifurcation', x: 169, y: 47, angle: 46, quality: 60 });
      assert.equal(asked, 1);
      assert.deepEqual([...new Set(badge.commands.map((each) => each.slice(2, 4)))].sort(), ['20', 'A4', 'C0', 'CB']);
    };
    return withBadge(badge, test, { pinPrompt: () => ++asked && pin });
  });

  it('takes 6900 for a missing PIN, as it does 6982', () => {
    const badge = watched(pivCard(), (command, pass) => pass(command).replace(/^6982$/, '6900'));
    return withBadge(badge, async (features) => {
      await assert.rejects(features.get(PivBiometrics).face(), { code: 'PIN_REQUIRED' });
      assert.equal((await features.get(PivBiometrics).face({ pin })).width, 120);
    });
  });

  it('gives nothing for an absent object, and reads a name in Latin-1', () =>
    withBadge(pivCard({ blank: true, objects: { '5FC109': fromHex('01055A6FEB2000') } }), async (features) => {
      assert.equal(await features.get(PivIdentity).chuid(), undefined);
      assert.equal(await features.get(PivBiometrics).face(), undefined);
      assert.equal(await features.get(PivCertificates).get('9A'), undefined);
      assert.equal((await features.get(PivIdentity).printedInformation({ pin })).name, 'Zoë');
    }));

  it('reads a discovery object inside tag 53', () => {
    const answer = `${toHex(encodeTlv(0x53, encodeTlv(0x7e, fromHex('5F2F026020'))))}9000`;
    const badge = watched(pivCard(), (command) => (command.includes('5C017E') ? answer : undefined));
    return withBadge(badge, async (features) => {
      assert.equal((await features.get(PivIdentity).discovery()).primaryPin, 'global');
    });
  });

  it('unpacks certificates under flag 01 or 80, with a cap, and lists the slots beside a damaged one', () => {
    const { raw } = createCredential({ subject: 'Packed' }).certificate;
    const objects = {
      '5FC105': certificateContainer(gzipSync(raw), 0x01),
      '5FC10A': certificateContainer(fromHex('300102')),
      '5FC10B': certificateContainer(gzipSync(raw), 0x80),
      '5FC101': certificateContainer(gzipSync(new Uint8Array(20e6)), 0x01),
      '5FC10D': certificateContainer([]),
      '5FC120': certificateContainer(deflateSync(raw), 0x01),
    };
    return withBadge(pivCard({ blank: true, objects }), async (features) => {
      const entries = await features.get(PivCertificates).list();
      assert.deepEqual(
        entries.map(({ slot, certificate, error }) => [slot, certificate?.subject ?? error.message]),
        [
          ['9a', 'CN=Packed'],
          ['9c', 'The certificate in slot 9c is damaged. It is not X.509.'],
          ['9d', 'CN=Packed'],
          ['9e', 'The certificate in slot 9e is damaged. It unpacks to over 65536 bytes.'],
          ['95', 'CN=Packed'],
        ],
      );
    });
  });

  it('reads what is open over a contactless reader, and sends no secret there', () => {
    const badge = watched(pivCard({ interface: 'contactless' }));
    return withBadge(badge, async (features) => {
      assert.deepEqual(
        (await features.get(PivCertificates).list()).map(({ slot }) => slot),
        ['9e'],
      );
      for (const call of [
        () => features.get(PivBiometrics).face({ pin }),
        () => features.get(PivBiometrics).compareFingerprint(new Uint8Array(30)),
        () => features.get(PivKeys).sign('9a', Uint8Array.of(1), { pin }),
        () => features.get(PivAdmin).authenticate({ managementKey }),
      ]) {
        await assert.rejects(call, { code: 'ACCESS_DENIED', message: /contact reader/ });
      }
      assert.equal(
        badge.commands.some((command) => /^00(20|87)/.test(command)),
        false,
      );
    });
  });

  it('keeps PINs, keys, plaintext and biometrics out of the fullest log', async () => {
    const primary = fromHex('A1B2C3'.repeat(8));
    const entries = [];
    const secrets = [Buffer.from(pin), primary, managementKey];
    const use = async (features) => {
      const { publicKey } = await features.get(PivCertificates).get('9d');
      const ciphertext = publicEncrypt({ key: publicKey, padding: 1 }, Buffer.from('plaintext'));
      secrets.push(await features.get(PivKeys).decrypt('9d', ciphertext, { pin, padding: 'pkcs1' }));
      secrets.push((await features.get(PivBiometrics).face()).image.subarray(200));
      secrets.push((await features.get(PivBiometrics).fingerprints()).record.subarray(30));
      await features.get(PivBiometrics).compareFingerprint(primary);
      await features.get(PivAdmin).authenticate({ managementKey });
    };
    const badge = pivCard({ keys: { '9d': 'RSA-2048' }, fingers: { primary } });
    await withBadge(badge, use, { includePersonal: true, onTrace: ({ bytes }) => entries.push(bytes) });
    const log = entries.join('\n');
    assert.ok(log.includes(toHex(Buffer.from('Test Agency'), ' ')));
    for (const secret of secrets) assert.ok(!log.includes(toHex(secret.subarray(0, 8), ' ')));
  });
});

describe('on-card comparison', () => {
  const primary = Uint8Array.from({ length: 36 }, (_, index) => index);
  const stranger = primary.map((byte) => byte + 100);

  it('matches, which unlocks the keys and not the biometrics', () =>
    withBadge(pivCard({ fingers: { primary: stranger, secondary: primary } }), async (features) => {
      const biometrics = features.get(PivBiometrics);
      const limits = { minMinutiae: 4, maxMinutiae: 83, minutiaeOrder: 0 };
      assert.deepEqual(await biometrics.enrolledFingers(), [
        { reference: 'primary', finger: 'right index', ...limits },
        { reference: 'secondary', finger: 'left index', ...limits },
      ]);
      assert.deepEqual(await biometrics.compareFingerprint(primary, { reference: 'secondary' }), { matched: true });
      assert.ok(await features.get(PivKeys).sign('9a', primary));
      await assert.rejects(biometrics.face(), { code: 'PIN_REQUIRED' });
    }));

  it('counts mismatches, and spends neither the last try nor one on a malformed template', () =>
    withBadge(pivCard({ fingers: { primary } }), async (features) => {
      const { compareFingerprint } = features.get(PivBiometrics);
      await assert.rejects(compareFingerprint(primary.subarray(1)), { code: 'INVALID_ARGUMENT' });
      assert.deepEqual(await compareFingerprint(stranger), { matched: false, triesLeft: 2 });
      assert.deepEqual(await compareFingerprint(stranger), { matched: false, triesLeft: 1 });
      await assert.rejects(compareFingerprint(stranger), { code: 'PIN_LAST_TRY' });
      assert.deepEqual(await compareFingerprint(stranger, { allowLastTry: true }), { matched: false, triesLeft: 0 });
      await assert.rejects(compareFingerprint(primary), { code: 'PIN_BLOCKED' });
    }));

  it('is not supported where the card does not offer it', () =>
    withBadge(pivCard(), async (features) => {
      assert.deepEqual(await features.get(PivBiometrics).enrolledFingers(), []);
      await assert.rejects(features.get(PivBiometrics).compareFingerprint(primary), { code: 'NOT_SUPPORTED' });
    }));
});
