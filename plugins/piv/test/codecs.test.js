import assert from 'node:assert/strict';
import { encodeTlv, fromHex, hasCode } from '@cardframe/core';
import { pivCard, pivEmulator } from '@cardframe/piv/emulator';
import fc from 'fast-check';
import { decodeCertificate } from '../dist/codecs/certificate.js';
import { chuidSignature, decodeChuid } from '../dist/codecs/chuid.js';
import { parseContainer } from '../dist/codecs/container.js';
import { decodeDiscovery } from '../dist/codecs/discovery.js';
import { decodeFace } from '../dist/codecs/face.js';
import { decodeFascn } from '../dist/codecs/fascn.js';
import { decodeBitGroup, decodeFingerprints } from '../dist/codecs/fingerprints.js';
import { decodePrintedInformation } from '../dist/codecs/printed-information.js';
import { parseSecurityContainer } from '../dist/codecs/security-object.js';
import { encodeFascn } from '../dist/emulator/encode.js';
import { unpadOaep, unpadPkcs1 } from '../dist/padding.js';
import { objectOf, pin, verdictOn } from './support.js';

const seed = 80076;

/** The bytes with a few changed, most often in the headers at the start, and perhaps cut short. */
function damaged(bytes) {
  const index = fc.oneof(fc.nat(Math.min(140, bytes.length - 1)), fc.nat(bytes.length - 1));
  const edits = fc.array(fc.tuple(index, fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 4 });
  return fc
    .tuple(edits, fc.option(fc.nat(bytes.length), { nil: undefined, freq: 2 }))
    .map(([changes, end]) =>
      changes.reduce((result, [at, mask]) => result.with(at, bytes[at] ^ mask), bytes).subarray(0, end),
    );
}

function neverCrashes(decode, inputs) {
  const property = fc.property(inputs, (bytes) => {
    try {
      decode(bytes);
    } catch (error) {
      if (!hasCode(error, 'BAD_DATA')) throw error;
    }
  });
  fc.assert(property, { seed, numRuns: 600 });
}

describe('the PIV codecs', () => {
  const badge = pivCard({ fingers: { primary: new Uint8Array(12) } });

  for (const [decode, tag, card = badge] of [
    [decodeChuid, '5FC102'],
    [chuidSignature, '5FC102'],
    [decodePrintedInformation, '5FC109'],
    [decodeDiscovery, '7E'],
    [decodeBitGroup, '7F61'],
    [decodeFace, '5FC108'],
    [decodeFingerprints, '5FC103'],
    [parseSecurityContainer, '5FC106'],
    [decodeCertificate, '5FC105'],
    [decodeCertificate, '5FC101', pivCard({ compress: true })],
  ]) {
    it(`${decode.name} decodes a damaged ${tag} or says BAD_DATA`, () => {
      neverCrashes(decode, fc.oneof(damaged(objectOf(card, tag)), fc.uint8Array({ maxLength: 120 })));
    });
  }

  it('unpads any block or says BAD_DATA', () => {
    const blocks = fc.uint8Array({ minLength: 256, maxLength: 256 });
    neverCrashes((block) => unpadOaep(block, 'sha512'), blocks);
    neverCrashes((block) => unpadPkcs1(block.with(0, 0).with(1, 2)), blocks);
  });

  it('splits a container into the elements that made it', () => {
    const element = fc.record({
      tag: fc.integer({ min: 1, max: 254 }),
      value: fc.uint8Array({ maxLength: 300, size: 'max' }),
    });
    const property = fc.property(fc.array(element), (elements) => {
      const bytes = new Uint8Array(Buffer.concat(elements.map(({ tag, value }) => encodeTlv(tag, value))));
      assert.deepEqual(
        parseContainer(bytes).map(({ tag, value }) => [tag, value]),
        elements.map(({ tag, value }) => [tag, value]),
      );
    });
    fc.assert(property, { seed });
  });

  it('reads any FASC-N back, and notices any flipped bit', () => {
    const property = fc.property(fc.stringMatching(/^\d{14}$/), fc.nat(199), (number, bit) => {
      const bytes = encodeFascn(number);
      const { intact, fields } = decodeFascn(bytes);
      assert.deepEqual([intact, fields.agencyCode + fields.systemCode + fields.credentialNumber], [true, number]);
      assert.equal(decodeFascn(bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7)))).intact, false);
    });
    fc.assert(property, { seed });
  });

  it('takes no impossible date, and no UUID of zeros', () => {
    const { expires, cardUuid } = decodeChuid(fromHex(`3410${'00'.repeat(16)} 3508 3230333030323330`));
    assert.deepEqual([expires, cardUuid], [undefined, undefined]);
  });

  it('never finds a badge valid whose hashed objects have changed', async () => {
    const state = badge.save();
    const changes = ['5FC102', '5FC103', '5FC108', '5FC109'].map((tag) =>
      fc.tuple(fc.constant(tag), damaged(objectOf(badge, tag))),
    );
    const property = fc.asyncProperty(fc.oneof(...changes), async ([tag, bytes]) => {
      const card = pivEmulator.load({
        ...state,
        objects: { ...state.objects, [tag]: Buffer.from(bytes).toString('hex') },
      });
      const { valid, checks } = await verdictOn(card, { trust: badge.trust, pin });
      assert.equal(valid, false);
      for (const { reason = 'Passed.' } of checks) assert.match(reason, /^[A-Z].*\.$/s);
    });
    await fc.assert(property, { seed, numRuns: 80 });
  });
});
