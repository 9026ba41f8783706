import assert from 'node:assert/strict';
import { constants, createHash, createPublicKey, privateEncrypt, sign } from 'node:crypto';
import { concatBytes, fromHex } from '@cardframe/core';
import { checkActiveAuthentication } from '@cardframe/pki';
import { generatePrivateKey } from '@cardframe/pki/issuing';
import fc from 'fast-check';

// Doc 9303 part 11 appendix F. It prints no key, so a new one signs its message representative.
const challenge = fromHex('F173589974BF40C6');
const M1 = fromHex(
  '9D2784A67F8E7C659973EA1AEA25D95B6C8F91E5002F369F0FBDCE8A3CEC1991B543F1696546C5524CF23A5303CD6C98599F40B79F' +
    '377B5F3A1406B3B4D8F96784D23AA88DB7E1032A405E69325FA91A6E86F5C71AEA978264C4A207446DAD4E7292E2DCDA3024B47DA8',
);
const REPRESENTATIVE = concatBytes([0x6a], M1, fromHex('C063AA1E6D22FBD976AB0FE73D94D2D9C6D88127'), [0xbc]);

describe('active authentication', () => {
  const rsa = generatePrivateKey('RSA-1024');
  const ec = generatePrivateKey('brainpoolP256r1', { explicitCurve: true });
  const signRaw = (bytes) => privateEncrypt({ key: rsa, padding: constants.RSA_NO_PADDING }, bytes);
  const statusOf = (key, signature, more) => {
    const publicKey = createPublicKey(key).export({ type: 'spki', format: 'der' });
    return checkActiveAuthentication({ publicKey, challenge, signature, ...more }).status;
  };

  it('accepts the worked example, for its challenge only', () => {
    assert.equal(statusOf(rsa, signRaw(REPRESENTATIVE)), 'pass');
    assert.equal(statusOf(rsa, signRaw(REPRESENTATIVE), { challenge: new Uint8Array(8) }), 'fail');
  });

  it('refuses the example with any one byte changed', () => {
    for (const [index, byte] of REPRESENTATIVE.entries()) {
      assert.equal(statusOf(rsa, signRaw(REPRESENTATIVE.with(index, byte ^ 0x20))), 'fail');
    }
  });

  it('accepts n - s in place of s', () => {
    const number = (bytes) => BigInt(`0x${bytes.toString('hex')}`);
    const other = number(Buffer.from(rsa.export({ format: 'jwk' }).n, 'base64url')) - number(signRaw(REPRESENTATIVE));
    assert.equal(statusOf(rsa, fromHex(other.toString(16).padStart(256, '0'))), 'pass');
  });

  it('takes the hash from an RSA trailer', () => {
    for (const [hash, id] of Object.entries({ sha1: 0x33, sha224: 0x38, sha256: 0x34, sha384: 0x36, sha512: 0x35 })) {
      const nonce = M1.subarray(0, 125 - createHash(hash).digest().length);
      const digest = createHash(hash).update(nonce).update(challenge).digest();
      assert.equal(statusOf(rsa, signRaw(concatBytes([0x6a], nonce, digest, [id, 0xcc]))), 'pass', hash);
    }
  });

  it('accepts ECDSA in either encoding, with the hash that is named or any', () => {
    for (const dsaEncoding of ['ieee-p1363', 'der']) {
      const signature = sign('sha224', challenge, { key: ec, dsaEncoding });
      const statuses = ['sha224', undefined, 'sha256'].map((hash) => statusOf(ec, signature, { hash }));
      assert.deepEqual(statuses, ['pass', 'pass', 'fail']);
    }
  });

  it('fails any junk for a signature or a key, and never throws', () => {
    const property = fc.property(
      fc.constantFrom(rsa, ec),
      fc.uint8Array({ maxLength: 140, size: 'max' }),
      (key, junk) => {
        assert.equal(statusOf(key, junk), 'fail');
        assert.equal(statusOf(key, junk, { publicKey: junk }), 'fail');
      },
    );
    fc.assert(property, { seed: 9303, numRuns: 100 });
  });
});
