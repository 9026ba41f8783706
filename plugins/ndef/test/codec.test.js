import assert from 'node:assert/strict';
import { fromHex, toHex } from '@cardframe/core';
import { decodeNdef, encodeNdef } from '@cardframe/ndef';
import fc from 'fast-check';
import { damage, records } from './arbitraries.js';
import { SEEDED } from './tags.js';

const ascii = (text) => Buffer.from(text).toString('hex');
const decode = (hex) => decodeNdef(fromHex(hex));
const en = (text, encoding = 'utf-8') => ({ type: 'text', text, language: 'en', encoding });

describe('the NDEF codec', () => {
  const bothWays = {
    'a URI': [`D1010855 01 ${ascii('nfc.com')}`, { type: 'uri', uri: 'http://www.nfc.com' }],
    'the longest prefix': [`D1010255 1E 31`, { type: 'uri', uri: 'urn:epc:id:1' }],
    'a URI without a prefix': [`D1010855 00 ${ascii('geo:1,2')}`, { type: 'uri', uri: 'geo:1,2' }],
    'a text': [`D1011054 02656E ${ascii('Hello, world!')}`, en('Hello, world!')],
    'UTF-16': ['D1010954 82656E FEFF D83D DE00', en('😀', 'utf-16')],
    'an ID': [
      `DA030101 ${ascii('a/b')} 07 09`,
      { type: 'mime', mediaType: 'a/b', data: fromHex('09'), id: fromHex('07') },
    ],
    'an empty record': ['D00000', { type: 'empty' }],
    '255 bytes in a short record': [`D500FF${'00'.repeat(255)}`, { type: 'unknown', data: new Uint8Array(255) }],
    '256 bytes in a long one': [`C50000000100${'00'.repeat(256)}`, { type: 'unknown', data: new Uint8Array(256) }],
    'a smart poster': [
      `D10215 5370 9101025505 31 11010454 02656E41 510301 616374 00`,
      {
        type: 'smart-poster',
        uri: 'tel:1',
        titles: [{ text: 'A', language: 'en', encoding: 'utf-8' }],
        action: 'do',
        records: [],
      },
    ],
  };
  for (const [name, [hex, record]] of Object.entries(bothWays)) {
    it(`reads and writes ${name}`, () => {
      assert.deepEqual(decode(hex), [record]);
      assert.equal(toHex(encodeNdef([record])), toHex(fromHex(hex)));
    });
  }

  it('chunks a payload, even inside a character', () => {
    const chunked = 'B1010254 0265 360002 6EC3 560001 A9';
    assert.deepEqual(encodeNdef([en('é')], { chunkSize: 2 }), fromHex(chunked));
    assert.deepEqual(decode(chunked), [en('é')]);
  });

  const tolerated = {
    'little-endian UTF-16': ['D1010754 82656E FFFE 4100', en('A', 'utf-16')],
    'UTF-16 without a byte order mark': ['D1010554 82656E 0041', en('A', 'utf-16')],
    'the reserved bit of a text': ['D1010454 42656E 41', en('A')],
    'a reserved URI prefix': ['D1010255 7F 41', { type: 'uri', uri: 'A' }],
    'a long record that could be short': ['C10100000002 55 05 31', { type: 'uri', uri: 'tel:1' }],
    'a missing MB flag and padding': ['51010255 05 31 FE0000', { type: 'uri', uri: 'tel:1' }],
    'the reserved TNF': ['D70001 AA', { type: 'unknown', data: fromHex('AA') }],
  };
  for (const [name, [hex, record]] of Object.entries(tolerated)) {
    it(`reads ${name}`, () => assert.deepEqual(decode(hex), [record]));
  }

  it('flags a damaged payload, keeps its bytes, and reads on', () => {
    const [text, poster, uri] = decode('91010254 0565 1102035370 D00000 51010255 0531');
    assert.deepEqual([text.type, text.name, toHex(text.data)], ['well-known', 'T', '0565']);
    assert.match(text.damaged, /language code/);
    assert.match(poster.damaged, /no URI/);
    assert.equal(uri.uri, 'tel:1');
  });

  const damaged = {
    'a payload of 4 GB': 'C101FFFFFFFF 55 00',
    'no last record': '91010255 0531',
    'a chunk without a start': 'D60001 00',
    'a chunk without an end': 'F5000100',
    'a new record among chunks': 'B5000100 55000100',
    'a record after the last': 'D00000 D00000',
  };
  for (const [name, hex] of Object.entries(damaged)) {
    it(`refuses ${name}`, () => assert.throws(() => decode(hex), { code: 'BAD_DATA' }));
  }

  it('survives 200,000 chunks and 2,000 nested posters', () => {
    const record = { type: 'unknown', data: new Uint8Array(200_000).fill(7) };
    assert.deepEqual(decodeNdef(encodeNdef([record], { chunkSize: 1 })), [record]);
    let data = encodeNdef([{ type: 'uri', uri: 'tel:1' }]);
    for (let depth = 0; depth < 2000; depth++) {
      data = encodeNdef([
        { type: 'uri', uri: 'tel:1' },
        { type: 'well-known', name: 'Sp', data },
      ]);
    }
    assert.equal(decodeNdef(data)[1].records[0].type, 'well-known');
  });

  it('names the record that it cannot write, and does not quote it', () => {
    const data = new Uint8Array(1);
    for (const record of [
      null,
      { type: 'url', uri: 'private' },
      { type: 'uri', uri: '' },
      { type: 'uri', uri: 'private\n' },
      { type: 'text', text: 'private\ud800' },
      { type: 'text', text: 'private', language: 'x'.repeat(64) },
      { type: 'text', text: 'private', encoding: 'latin1' },
      { type: 'mime', mediaType: 'private', data },
      { type: 'mime', mediaType: 'a/b', data: 'private' },
      { type: 'external', name: 'private', data },
      { type: 'unknown', data, id: new Uint8Array(256) },
      { type: 'smart-poster', uri: 'private', size: -1 },
      { type: 'smart-poster', uri: 'private', action: 'run' },
    ]) {
      const refusal = { code: 'INVALID_ARGUMENT', message: /^Record 2 needs (?!.*private)/ };
      assert.throws(() => encodeNdef([{ type: 'empty' }, record]), refusal);
    }
    assert.throws(() => encodeNdef({ type: 'empty' }), { code: 'INVALID_ARGUMENT' });
    assert.throws(() => encodeNdef([], { chunkSize: 0 }), { code: 'INVALID_ARGUMENT' });
  });

  it('reads back whatever it writes, chunked or not', () => {
    const chunkSize = fc.option(fc.integer({ min: 1, max: 280 }), { nil: undefined });
    const property = fc.property(records, chunkSize, (written, chunkSize) =>
      assert.deepEqual(decodeNdef(encodeNdef(written, { chunkSize })), written),
    );
    fc.assert(property, { ...SEEDED, numRuns: 400 });
  });

  it('never takes a cut message for a shorter one', () => {
    const property = fc.property(records, fc.nat(), (written, cut) => {
      const bytes = encodeNdef([...written, { type: 'empty' }], { chunkSize: 50 });
      assert.throws(() => decodeNdef(bytes.subarray(0, 1 + (cut % (bytes.length - 1)))), { code: 'BAD_DATA' });
    });
    fc.assert(property, { ...SEEDED, numRuns: 300 });
  });

  it('gives records or BAD_DATA for any bytes', () => {
    const mutated = fc.tuple(records, damage(60)).map(([written, changes]) => {
      const bytes = encodeNdef(written);
      for (const [index, byte] of changes) bytes[index] = byte;
      return bytes;
    });
    const property = fc.property(fc.oneof(fc.uint8Array(), mutated), (bytes) => {
      try {
        return decodeNdef(bytes).every(({ type }) => typeof type === 'string');
      } catch (error) {
        return error.code === 'BAD_DATA';
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 1500 });
  });
});
