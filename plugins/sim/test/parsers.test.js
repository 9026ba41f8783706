import assert from 'node:assert/strict';
import { CardframeError, fromHex, toHex } from '@cardframe/core';
import { simCard, simEmulator } from '@cardframe/sim/emulator';
import fc from 'fast-check';
import { encodeBcdNumber } from '../dist/codecs/bcd.js';
import { encodeName } from '../dist/emulator/encode.js';
import { codecs as sim, GENERATIONS, SEED, withSim } from './support.js';

const SAMPLES = [
  '621A82054221001C1483024F3A8A01058B036F060E80020230880108',
  '62188202782183027F108A01058B032F0606C606900100830101',
  '000000003F000100000000000981020C0400838A838A',
  'A80AC0034F3A01C5034F6904AA0AC2034F4A08CB034F3D09',
  '61104F07A000000087100250055553494D31',
  '0291F1440481214300086210101000000008050003010201D83D',
  '820505302D82D32D31FFFFFFFFFF0B9121436587092143658709FF01',
].map(fromHex);

// Random bytes seldom get past a parser's first check, so valid samples are also damaged.
const damagedSample = fc
  .tuple(fc.constantFrom(...SAMPLES), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), fc.nat(60))
  .map(([sample, edits, length]) =>
    edits.reduce((bytes, [at, byte]) => bytes.with(at % bytes.length, byte), sample).subarray(0, length),
  );
const anyBytes = fc.oneof(fc.uint8Array({ maxLength: 255, size: 'max' }), fc.uint8Array(), damagedSample);

const isTyped = (error) => error instanceof CardframeError && !['PLUGIN_FAILED', 'UNEXPECTED'].includes(error.code);

describe('SIM parsers', () => {
  for (const [name, decode] of Object.entries(sim).filter(([key]) => /^decode(?!MncLength)/.test(key))) {
    it(`${name} returns or throws BAD_DATA on any bytes`, () => {
      const extensions = (bytes) => ({ get: (number) => bytes.subarray(number % 7) });
      const property = fc.property(anyBytes, (bytes) => {
        try {
          assert.notEqual(decode(bytes, name === 'decodeAdn' ? extensions(bytes) : undefined), undefined);
        } catch (error) {
          assert.equal(error.code, 'BAD_DATA', error.stack);
        }
      });
      fc.assert(property, { seed: SEED, numRuns: 1000 });
    });
  }

  it('every feature gives a result or a typed error when the card garbles answers', async () => {
    const contacts = [
      {
        name: 'A',
        number: '1'.repeat(45),
        email: 'a@b',
        groups: ['G'],
        additionalNumbers: [{ number: '2', label: 'L' }],
      },
    ];
    const statuses = fc.constantFrom('9000', '9000', '6A82', '6A83', '6F00', '6282', '6700');
    const faults = fc.array(fc.tuple(fc.nat(400), fc.nat(), fc.nat(255), statuses), { minLength: 10, maxLength: 40 });
    const property = fc.asyncProperty(faults, async (list) => {
      let count = 0;
      const answer = (command, pass) => {
        const [, at, byte, sw] = list.find(([when]) => when + 6 === count) ?? [];
        count++;
        const data = sw && fromHex(pass(command)).subarray(0, -2);
        return data && toHex(data.length > 0 ? data.with(at % data.length, byte) : data) + sw;
      };
      const card = simCard({ contacts, capacity: 4, messages: [`01${toHex(SAMPLES[5])}`] });
      const run = async ({ book, editor, info, messages, pin }) => {
        const calls = [
          book.list,
          editor.capacity,
          () => editor.update('1', { emails: ['c@d'] }),
          () => editor.remove('1'),
        ];
        calls.push(() => editor.add({ name: 'B' }), messages.list, pin.status, info.subscriber, info.ownNumbers);
        for (const call of [...calls, async () => simEmulator.load((await info.dump()).card)]) {
          await call().catch((error) => assert.ok(isTyped(error) && error.code !== 'CARD_FILE_INVALID', error.stack));
        }
      };
      await withSim(card, run, { answer });
    });
    await fc.assert(property, { seed: SEED, numRuns: 80 });
  });

  for (const generation of GENERATIONS) {
    it(`the ${generation} emulator answers any command with a status word`, () => {
      const card = simCard({ generation, capacity: 3 });
      const head = fc.tuple(
        fc.constantFrom(0, 0xa0, 0x80, 1),
        fc.constantFrom(0xa4, 0xb0, 0xb2, 0xdc, 0xa2, 0x20, 0x2c, 0xc0, 0xf2, 0x70),
      );
      const commands = fc
        .tuple(head, fc.uint8Array({ maxLength: 8 }))
        .map(([start, rest]) => Uint8Array.of(...start, ...rest));
      fc.assert(
        fc.property(fc.oneof(commands, anyBytes), (command) => card.process(command).length >= 2),
        { seed: SEED, numRuns: 2000 },
      );
    });
  }
});

describe('SIM encoders', () => {
  const text = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.string({ unit: fc.constantFrom(...'aZ @€[Жяѿÿé') }),
    fc.string({ unit: fc.constantFrom(...'a 한함') }),
  );

  it("text reads back, in no more bytes than the emulator's own encoder takes", () => {
    const property = fc.property(text, (name) => {
      fc.pre(!/[\0\ufffd\uffff]/.test(name));
      const bytes = sim.encodeAlpha(name);
      for (const padding of [[], [0xff], [0xff, 0xff]])
        assert.equal(sim.decodeAlpha(Uint8Array.of(...bytes, ...padding)), name);
      assert.equal(sim.decodeAlpha(Uint8Array.from(encodeName(name))), name);
      assert.ok(bytes.length <= encodeName(name).length);
    });
    fc.assert(property, { seed: SEED, numRuns: 1000 });
  });

  for (const [name, hex] of [
    ['René_@', '52656E051100'],
    ['5 €', '35201B65'],
    ['Такси', '810508A2B0BAC1B8'],
    ['東京', '8067714EAC'],
    ['-Բփ-1', '820505322D80D12D31'],
  ]) {
    it(`${name} takes its shortest coding`, () => assert.equal(toHex(sim.encodeAlpha(name)), hex));
  }

  it('text that would not read back is refused', () => {
    for (const name of ['a\0', '\uffff', '\ud83d']) assert.equal(sim.encodeAlpha(name), undefined);
  });

  it('a number reads back, or is refused', () => {
    const property = fc.property(fc.string({ unit: fc.constantFrom(...'0123456789*#,?+ -x') }), (number) => {
      const coded = encodeBcdNumber(number);
      if (coded)
        assert.equal(sim.decodeBcdNumber(Uint8Array.of(coded.tonNpi, ...coded.digits)), number.replace(/[ -]/g, ''));
      else assert.doesNotMatch(number, /^\+?\d[\d*#,?]*$/);
    });
    fc.assert(property, { seed: SEED, numRuns: 1000 });
  });
});
