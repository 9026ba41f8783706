import assert from 'node:assert/strict';
import { encodeCommand, encodeTlv, fromHex, parseAtr, toHex } from '@cardframe/core';
import { pivCard, pivEmulator } from '@cardframe/piv/emulator';
import fc from 'fast-check';
import { pin, verdictOn } from './support.js';

const VERIFY = '00200080 08 313233343536FFFF';
const FACE = '00CB3FFF 05 5C035FC108 00';
const SELECT = '00A40400 05 A000000308 00';
const sign = (slot) => `008711${slot} 26 7C24 8200 8120${'5A'.repeat(32)} 00`;
const statusOf = (card, command) => toHex(card.process(fromHex(command)).subarray(-2));

function assertAnswers(card, ...steps) {
  for (const [command, status] of steps) assert.equal(statusOf(card, command), status, command);
}

describe('the PIV emulator', () => {
  it('holds the access rules until a reset', () => {
    const card = pivCard();
    assertAnswers(card, [FACE, '6982'], [sign('9A'), '6982'], [sign('9E'), '9000'], ['00200080', '63C3']);
    assertAnswers(card, [VERIFY, '9000'], [sign('9C'), '9000'], [sign('9C'), '6982'], [sign('9A'), '9000']);
    assertAnswers(card, [VERIFY, '9000'], [SELECT, '9000'], [sign('9C'), '6982'], [FACE, '6100'], ['00200080', '9000']);
    assertAnswers(card, ['0047009A 05 AC03800111 00', '6982'], ['00DB3FFF 07 5C035FC1025300', '6982']);
    assertAnswers(card, ['0020FF80', '9000'], [FACE, '6982'], [VERIFY, '9000']);
    card.reset();
    assertAnswers(card, [FACE, '6982'], ['00C0000000', '6985'], ['00FD000000', '6D00'], ['80CA9F7F00', '6E00']);
  });

  it('spends no try on a malformed PIN', () => {
    assertAnswers(pivCard(), ['00200080 08 31323334FFFFFFFF', '6A80'], ['00200080', '63C3'], ['00200000', '6A88']);
  });

  it('keeps PINs and most objects from the contactless interface', () => {
    const card = pivCard({ interface: 'contactless' });
    assertAnswers(card, [VERIFY, '6A81'], ['00CB3FFF 05 5C035FC105 00', '6982'], [sign('9E'), '9000']);
  });

  it('has a well-formed ATR on each interface', () => {
    const checksums = ['T=0', 'T=1', 'contactless'].map((kind) => parseAtr(pivCard({ interface: kind }).atr).checksum);
    assert.deepEqual(checksums, ['absent', 'valid', 'valid']);
  });

  it('saves its keys and counters, and tells when there is something to save', async () => {
    const card = pivCard();
    assertAnswers(card, [VERIFY, '9000']);
    assert.equal(card.revision, 0);
    assertAnswers(card, [VERIFY.replace('31', '39'), '63C2']);
    assert.equal(card.revision, 1);
    const loaded = pivEmulator.load(JSON.parse(JSON.stringify(card.save())));
    assertAnswers(loaded, ['00200080', '63C2']);
    assert.equal((await verdictOn(loaded, { trust: card.trust, pin })).valid, true);
  });

  it('names the bad field of a card file, and does not quote it', () => {
    const state = pivCard().save();
    for (const [change, message] of [
      [{ pin: { value: 'secret' } }, 'pin.value: expected 6 to 8 digits in quotes.'],
      [{ puk: undefined }, 'puk: expected an object.'],
      [{ objects: { '5FC102': 'xyz' } }, 'objects.5FC102: expected 0 to 32768 bytes in hex.'],
      [{ managementKey: { algorithm: '3DES', value: 'z' } }, 'managementKey.value: expected 16 to 32 bytes in hex.'],
      [{ keys: { '9a': '3000' } }, /^keys.9a: expected an RSA-2048/],
      [{ pim: 1 }, 'pim: no such field.'],
    ]) {
      assert.throws(() => pivEmulator.load({ ...state, ...change }), { code: 'CARD_FILE_INVALID', message });
    }
  });

  it('refuses options that make no badge', () => {
    for (const options of [
      { spoil: 'bent' },
      { pin: '12' },
      { keys: { '9b': 'P-256' } },
      { keys: { '9a': 'P-521' } },
      { at: new Date(NaN) },
      { primaryPin: 'global' },
    ]) {
      assert.throws(() => pivCard(options), { code: 'INVALID_ARGUMENT' }, JSON.stringify(options));
    }
  });

  it('answers any command with a status word', () => {
    const card = pivCard({ keys: { '9d': 'RSA-2048' }, fingers: { primary: new Uint8Array(12) } });
    const bytes = fc.uint8Array({ maxLength: 70 });
    const element = fc
      .tuple(fc.constantFrom(0x5c, 0x80, 0x81, 0x82, 0x85), bytes)
      .map(([tag, value]) => encodeTlv(tag, value));
    const command = fc.record({
      cla: fc.constantFrom(0, 0, 0x10),
      ins: fc.constantFrom(0xa4, 0xcb, 0xdb, 0x87, 0x87, 0x47, 0x20, 0x24, 0x2c, 0xc0),
      p1: fc.constantFrom(0, 3, 4, 7, 0x11, 0x3f),
      p2: fc.constantFrom(0, 0x80, 0x81, 0x96, 0x9b, 0x9d, 0x9e, 0xff),
      data: fc.oneof(
        bytes,
        element,
        fc.array(element, { maxLength: 3 }).map((parts) => encodeTlv(0x7c, ...parts)),
      ),
    });
    const property = fc.property(fc.oneof(bytes, command.map(encodeCommand)), (apdu) => {
      assert.match(toHex(card.process(apdu).subarray(-2)), /^(6...|9000)$/);
    });
    fc.assert(property, { seed: 80073, numRuns: 4000 });
  });
});
