import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import {
  CardframeError,
  concatBytes,
  encodeCommand,
  encodeTlv,
  findTlv,
  fromHex,
  parseAtr,
  parseCommand,
  parseResponse,
  parseTlv,
  parseTlvTree,
  printable,
  readerTypeOf,
  splitBytes,
  TLV_LIMITS,
  toHex,
  tryParseAtr,
} from '@cardframe/core';
import { file, needs } from '../../test/support/needs.js';
import { ATR, counting, SEED } from './support.js';

const BAD = { code: 'BAD_DATA' };

describe('hex and text', () => {
  it('reads hex as people paste it', () => {
    for (const text of ['00a4FF', '00 A4 ff', '00:A4:FF', '0x00a4ff', '0x00, 0xA4, 0xFF', ' 00A4\r\n\tFF\u00a0']) {
      assert.equal(toHex(fromHex(text), ' '), '00 A4 FF');
    }
  });

  it('refuses other text', () => {
    for (const text of ['0', '0 A4 4', 'GG', '-1', undefined]) {
      assert.throws(() => fromHex(text), { code: 'INVALID_ARGUMENT' });
    }
    assert.throws(() => splitBytes(counting(4), 0), { code: 'INVALID_ARGUMENT' });
  });

  it('spells out what a terminal would obey, and keeps all other text', () => {
    assert.equal(printable('\x1b[2J\r\n\x9b\u202e\u2028'), '\\u001b[2J\\u000d\\u000a\\u009b\\u202e\\u2028');
    assert.equal(printable('René 東京 👩‍💻'), 'René 東京 👩‍💻');
  });
});

describe('BER-TLV', () => {
  it('codes long tags and lengths', () => {
    assert.equal(toHex(encodeTlv(0x5fc102, [1], [2])), '5FC102020102');
    const heads = [127, 128, 256, 65536].map((size) => toHex(encodeTlv(0x53, counting(size)).subarray(0, -size)));
    assert.deepEqual(heads, ['537F', '538180', '53820100', '5383010000']);
  });

  it('skips padding, takes lengths that are longer than need be, and leaves values opaque', () => {
    const objects = parseTlv(fromHex('00 30 82 0001 FF FF 5F2D 02 656E FF FF'));
    assert.deepEqual(
      objects.map(({ tag }) => tag),
      [0x30, 0x5f2d],
    );
    assert.equal(toHex(findTlv(objects, 0x5f2d)), '656E');
    assert.equal(findTlv(objects, 0x31), undefined);
  });

  it('follows the constructed bit in a tree', () => {
    const [{ children }] = parseTlvTree(fromHex('7F49 05 A5 03 80 01 07'));
    assert.deepEqual(children[0].children, [{ tag: 0x80, value: fromHex('07') }]);
  });

  it('refuses cut, indefinite and oversized forms', () => {
    for (const hex of ['5F', '53', '530201', '5380', '53850000000001', '5384FFFFFFFF', '5F8181810100']) {
      assert.throws(() => parseTlv(fromHex(hex)), BAD, hex);
    }
  });

  it('holds to its limits on size, count and nesting', () => {
    const nested = (depth) => (depth === 0 ? [] : encodeTlv(0x30, nested(depth - 1)));
    const many = (count) => fromHex('0100'.repeat(count));
    assert.equal(parseTlvTree(nested(TLV_LIMITS.depth)).length, 1);
    assert.throws(() => parseTlvTree(nested(TLV_LIMITS.depth + 1)), { ...BAD, message: /deeper than 32/ });
    assert.equal(parseTlv(many(TLV_LIMITS.objects)).length, 10_000);
    assert.throws(() => parseTlv(many(TLV_LIMITS.objects + 1)), BAD);
    assert.throws(() => parseTlvTree(concatBytes(encodeTlv(0x30, many(6000)), encodeTlv(0x30, many(6000)))), BAD);
    assert.deepEqual(parseTlv(new Uint8Array(TLV_LIMITS.bytes)), []);
    assert.throws(() => parseTlv(new Uint8Array(TLV_LIMITS.bytes + 1)), BAD);
  });

  it('parses whatever it encodes', () => {
    const tag = fc.constantFrom(0x01, 0x53, 0xfe, 0x5f2d, 0x7f49, 0x5fc102, 0xdf818101);
    const value = fc.uint8Array({ maxLength: 300, size: 'max' });
    const roundTrip = (objects) => {
      assert.deepEqual(parseTlv(concatBytes(...objects.map((each) => encodeTlv(each.tag, each.value)))), objects);
    };
    const lists = fc.array(fc.record({ tag, value }, { noNullPrototype: true }));
    fc.assert(fc.property(lists, roundTrip), { ...SEED, numRuns: 200 });
  });
});

describe('ATRs', () => {
  it('parses the ATR of a UICC', () => {
    assert.deepEqual(parseAtr(fromHex('3B 97 96 80 1F C7 80 31 E0 73 FE 21 1B BF')), {
      convention: 'direct',
      protocols: [0],
      interfaceBytes: [{ ta: 0x96, td: 0x80 }, { td: 0x1f }, { ta: 0xc7 }],
      historicalBytes: fromHex('80 31 E0 73 FE 21 1B'),
      checksum: 'valid',
      extendedLength: false,
    });
  });

  it('tells convention, checksum and extended length', () => {
    assert.equal(parseAtr(fromHex('3F 00')).convention, 'inverse');
    assert.equal(parseAtr(fromHex(ATR.t0)).checksum, 'absent');
    assert.equal(parseAtr(fromHex('3B 80 01 80')).checksum, 'invalid');
    assert.equal(parseAtr(fromHex(ATR.extended)).extendedLength, true);
  });

  it('knows a storage card', () => {
    const { storageCard } = parseAtr(fromHex('3B8F8001804F0CA0000003060300030000000068'));
    assert.deepEqual(storageCard, { standard: 3, cardName: 3 });
  });

  it('works out the reader type where it can', () => {
    const types = [ATR.t0, ATR.t1, '3B 80 80 01 01', '', '3B 8F 80'].map((hex) => readerTypeOf(fromHex(hex)));
    assert.deepEqual(types, ['contact', 'contact', 'contactless', 'unknown', 'unknown']);
  });

  it('takes a memory card with contacts for what it is, though its ATR is made up', () => {
    assert.equal(readerTypeOf(fromHex('3B8F8001804F0CA0000003060F00000000000067')), 'contact');
    assert.equal(readerTypeOf(fromHex('3B8F8001804F0CA0000003060300030000000068')), 'contactless');
  });

  it('refuses what is no ATR', () => {
    for (const hex of ['', '3B', '0000', '3B0243', '3BF0', `3B00${'00'.repeat(32)}`]) {
      assert.throws(() => parseAtr(fromHex(hex)), BAD);
      assert.equal(tryParseAtr(fromHex(hex)), undefined);
    }
  });

  describe("of the real cards in pcsc-tools' list", () => {
    const LIST = '/usr/share/pcsc/smartcard_list.txt';
    needs(file(LIST, 'pcsc-tools'));
    let cards;
    before(() => {
      const entries = readFileSync(LIST, 'latin1').matchAll(/^(3[BF](?: [\dA-F]{2})+)\n((?:\t.*\n)+)/gm);
      cards = [...entries].map(([, hex, text]) => ({ bytes: fromHex(hex), atr: tryParseAtr(fromHex(hex)), text }));
    });
    const share = (list, test) => list.filter(test).length / list.length;

    // People typed the list in, and some cards break the rules, so a few entries are malformed.
    it('accounts for every byte, with a checksum that adds up', () => {
      assert.ok(cards.length > 3000);
      const whole = ({ atr, bytes }) => {
        if (!atr || atr.checksum === 'invalid') return false;
        const interfaceBytes = atr.interfaceBytes.flatMap(Object.keys).length;
        return bytes.length === 2 + interfaceBytes + atr.historicalBytes.length + (atr.checksum === 'valid' ? 1 : 0);
      };
      assert.ok(share(cards, whole) > 0.97, `${share(cards, whole)}`);
    });

    it('finds passports contactless, and SIMs contact', () => {
      const typed = (pattern, type) =>
        share(
          cards.filter(({ text }) => pattern.test(text)),
          ({ bytes }) => readerTypeOf(bytes) === type,
        );
      assert.ok(typed(/\(passport\)/, 'contactless') > 0.85, 'a few are identity cards with contacts');
      assert.ok(typed(/\bSIM\b/, 'contact') > 0.95);
    });
  });
});

describe('every parser of the core, on any bytes', () => {
  // Plain random bytes rarely get past a parser's first check.
  const likely = fc.constantFrom(0, 1, 2, 3, 0x1f, 0x30, 0x3b, 0x73, 0x7f, 0x80, 0x81, 0x82, 0x84, 0x8f, 0xf0, 0xff);
  const shaped = fc.array(fc.oneof(likely, likely, fc.nat(255)), { maxLength: 32 });
  const bytes = fc.oneof(
    fc.uint8Array({ maxLength: 400, size: 'max' }),
    shaped.map((list) => Uint8Array.from(list)),
    shaped.map((list) => Uint8Array.of(0x3b, ...list)),
  );
  const parsers = {
    parseAtr: [parseAtr, 'BAD_DATA'],
    readerTypeOf: [readerTypeOf],
    parseTlv: [parseTlv, 'BAD_DATA'],
    parseTlvTree: [parseTlvTree, 'BAD_DATA'],
    parseResponse: [parseResponse, 'BAD_RESPONSE'],
    parseCommand: [(input) => assert.deepEqual(encodeCommand(parseCommand(input)), input), 'INVALID_ARGUMENT'],
    fromHex: [(input) => fromHex(String.fromCharCode(...input)), 'INVALID_ARGUMENT'],
  };
  for (const [name, [parse, code]] of Object.entries(parsers)) {
    it(`${name} returns${code ? `, or throws ${code}` : ''}`, () => {
      let returned = 0;
      const survives = (input) => {
        try {
          parse(input);
          returned++;
        } catch (error) {
          if (!(error instanceof CardframeError && error.code === code)) throw error;
        }
      };
      fc.assert(fc.property(bytes, survives), SEED);
      assert.ok(returned > 10, 'the inputs reach the end of the parser');
    });
  }
});
