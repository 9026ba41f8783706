import assert from 'node:assert/strict';
import { encodeCommand, fromHex, toHex } from '@cardframe/core';
import { ndefCard, ndefEmulator } from '@cardframe/ndef/emulator';
import fc from 'fast-check';
import { messageOf, SEEDED, UID } from './tags.js';

const CHIPS = ['ultralight', 'ntag213', 'ntag216', 'type4', 'classic-mini', 'classic-4k'];

function converse(card, dialogue) {
  for (const [command, answer] of dialogue) {
    assert.equal(toHex(card.process(fromHex(command))), toHex(fromHex(answer)), command);
  }
}

describe('the tag emulator', () => {
  it('is an NTAG213 as it leaves the factory', () => {
    const card = ndefCard({ uid: fromHex(UID) });
    assert.equal(toHex(card.atr), '3B8F8001804F0CA0000003060300030000000068');
    converse(card, [
      ['FFCA000004', '6C07'],
      ['FFB0000010', '04A1B29F C3D4E5F6 04480000 E1101200 9000'],
      ['FFB0000408', '0103A00C 340300FE 9000'],
      ['FFB0002A10', '00050000 00000000 00000000 04A1B29F 9000'],
      ['FFB0002D04', '6300'],
    ]);
  });

  it('only ever sets OTP and lock bits, and obeys the locks', () =>
    converse(ndefCard({ uid: fromHex(UID) }), [
      ['FFD6000004 00000000', '6300'],
      ['FFD6000304 0000000F', '9000'],
      ['FFD6000204 FFFF1000', '9000'],
      ['FFB0000208', '04481000 E110120F 9000'],
      ['FFD6000404 00000000', '6300'],
      ['FFD6002804 01000000', '9000'],
      ['FFD6001104 00000000', '6300'],
      ['FFD6001204 00000000', '9000'],
    ]));

  it('holds a Type 4 tag to its selection, its limits and its access conditions', () =>
    converse(ndefCard({ chip: 'type4', readOnly: true }), [
      ['00A4000C02E103', '6A82'],
      ['00A4040007D276000085010100', '9000'],
      ['00B0000002', '6986'],
      ['00A4000C02E104', '9000'],
      ['00B000003C', '6700'],
      ['00B007FF02', '00 6282'],
      ['00B0080001', '6B00'],
      ['00D600000100', '6982'],
    ]));

  it('opens one Classic sector at a time, and not to a key B that can be read', () =>
    converse(ndefCard({ chip: 'classic-1k' }), [
      ['FFB0000410', '6300'],
      ['FF82000006FFFFFFFFFFFF', '9000'],
      ['FF860000050100046000', '9000'],
      ['FFB0000710', '000000000000 FF078069 FFFFFFFFFFFF 9000'],
      ['FFB0000810', '6300'],
      ['FF860000050100046100', '9000'],
      ['FFB0000410', '6300'],
    ]));

  it('answers any command, and its card file always loads again', () => {
    const command = fc.record({
      cla: fc.constantFrom(0, 0xff),
      ins: fc.constantFrom(0xa4, 0xb0, 0xb1, 0xd6, 0xd7, 0x82, 0x86, 0xca),
      p1: fc.constantFrom(0, 0, 0, 4, 0xff),
      p2: fc.nat(255),
      data: fc.oneof(...[0, 4, 5, 6, 16].map((length) => fc.uint8Array({ minLength: length, maxLength: length }))),
      le: fc.option(fc.integer({ min: 1, max: 256 }), { nil: undefined }),
    });
    const commands = fc.array(fc.oneof(command.map(encodeCommand), fc.uint8Array()), { maxLength: 40, size: 'max' });
    const opening = ['00A4040007D276000085010100', '00A4000C02E104'].map(fromHex);
    const property = fc.property(fc.constantFrom(...CHIPS), commands, (chip, sent) => {
      const card = ndefCard({ chip, version: 3 });
      for (const bytes of [...opening, ...sent]) assert.ok(card.process(bytes).length >= 2);
      assert.deepEqual(ndefEmulator.load(JSON.parse(JSON.stringify(card.save()))).save(), card.save());
    });
    fc.assert(property, { ...SEEDED, numRuns: 200 });
  });

  it('names the field of a bad card file', () => {
    for (const [state, message] of [
      [{ chip: 'ntag' }, /^chip: expected one of/],
      [{ chip: 'ntag213' }, /^pages: missing/],
      [{ chip: 'ntag213', pages: {}, page: {} }, /^page: no such field/],
      [{ chip: 'ntag213', pages: { 45: '00000000' } }, /^pages\.45: this chip has pages 0 to 44/],
      [{ chip: 'classic-1k', uid: UID, blocks: { 3: 'A0A1' } }, /^blocks\.3: expected 16 bytes in hex\.$/],
      [{ chip: 'type4', uid: UID, container: '00'.repeat(15), file: '00' }, /^file: /],
    ]) {
      assert.throws(() => ndefEmulator.load(state), { code: 'CARD_FILE_INVALID', message });
    }
  });

  it('loads any card file or calls it invalid', () => {
    const value = fc.oneof(fc.jsonValue(), fc.uint8Array({ maxLength: 20, size: 'max' }).map(toHex));
    const property = fc.property(fc.constantFrom(...CHIPS), fc.nat(), value, (chip, index, replacement) => {
      const state = ndefCard({ chip }).save();
      const fields = Object.keys(state);
      try {
        return ndefEmulator.load({ ...state, [fields[index % fields.length]]: replacement }).emulator === 'ndef';
      } catch (error) {
        return error.code === 'CARD_FILE_INVALID';
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 400 });
  });

  it('refuses options that make no tag', () => {
    for (const options of [{ chip: 'ntag' }, { uid: fromHex('01') }, { message: 'hi' }, { chip: 'type4', mle: 3 }]) {
      assert.throws(() => ndefCard(options), { code: 'INVALID_ARGUMENT' });
    }
    assert.throws(() => ndefCard({ message: messageOf(138) }), { code: 'DOES_NOT_FIT' });
  });
});
