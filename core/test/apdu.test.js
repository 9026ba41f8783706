import assert from 'node:assert/strict';
import fc from 'fast-check';
import {
  describeStatus,
  encodeCommand,
  encodeResponse,
  fromHex,
  isSuccess,
  logicalChannelOf,
  parseCommand,
  parseResponse,
  statusError,
  toHex,
  triesLeftOf,
} from '@cardframe/core';
import { onLogicalChannel } from '../dist/apdu/class-byte.js';
import { counting, SEED } from './support.js';

const header = { cla: 0x00, ins: 0xb0, p1: 1, p2: 2 };
const long = counting(256);

describe('command APDUs', () => {
  const cases = {
    1: [{}, ''],
    '2S': [{ le: 0x1c }, '1C'],
    '2S with Le 256': [{ le: 256 }, '00'],
    '3S': [{ data: fromHex('AABB') }, '02AABB'],
    '4S': [{ data: fromHex('AA'), le: 256 }, '01AA00'],
    '2E': [{ le: 257, extended: true }, '000101'],
    '2E with Le 65536': [{ le: 65536, extended: true }, '000000'],
    '3E': [{ data: long, extended: true }, `000100${toHex(long)}`],
    '4E': [{ data: fromHex('AA'), le: 65536, extended: true }, '000001AA0000'],
  };
  for (const [name, [fields, body]] of Object.entries(cases)) {
    it(`builds and parses case ${name} of ISO/IEC 7816-3`, () => {
      assert.equal(toHex(encodeCommand({ ...header, ...fields })), `00B00102${body}`);
      assert.deepEqual(parseCommand(fromHex(`00B00102${body}`)), { ...header, ...fields });
    });
  }

  it('takes extended fields when short ones cannot hold the lengths', () => {
    assert.equal(toHex(encodeCommand({ ...header, data: fromHex('AA'), le: 257 })), '00B00102000001AA0101');
  });

  it('refuses fields out of range', () => {
    const wrong = [{ cla: 256 }, { ins: -1 }, { p1: 0.5 }, { p2: undefined }, { le: 0 }, { le: 65537 }, { data: [1] }];
    for (const fields of [...wrong, { data: new Uint8Array(65536) }]) {
      assert.throws(() => encodeCommand({ ...header, ...fields }), { code: 'INVALID_ARGUMENT' });
    }
  });

  it('refuses a length that disagrees with Lc, without quoting the bytes', () => {
    for (const hex of ['', '002000', '0020008008313233', '002000800131323334', '002000800031', '0020008000000031']) {
      assert.throws(
        () => parseCommand(fromHex(hex)),
        (error) => error.code === 'INVALID_ARGUMENT' && !error.message.includes('31'),
      );
    }
  });

  it('parses whatever it builds', () => {
    const byte = fc.nat(255);
    const data = fc.uint8Array({ minLength: 1, maxLength: 600, size: 'max' });
    const commands = fc.record(
      { cla: byte, ins: byte, p1: byte, p2: byte, data, le: fc.integer({ min: 1, max: 65536 }) },
      { requiredKeys: ['cla', 'ins', 'p1', 'p2'], noNullPrototype: true },
    );
    const roundTrip = (command) => {
      const parsed = parseCommand(encodeCommand(command));
      delete parsed.extended;
      assert.deepEqual(parsed, command);
    };
    fc.assert(fc.property(commands, roundTrip), { ...SEED, numRuns: 500 });
  });
});

describe('responses and status words', () => {
  it('splits data from the status word', () => {
    assert.deepEqual(parseResponse(fromHex('01026A82')), { data: fromHex('0102'), sw: 0x6a82 });
    assert.deepEqual(parseResponse(Buffer.from('9000', 'hex')), { data: new Uint8Array(), sw: 0x9000 });
    assert.equal(toHex(encodeResponse(0x9000, [7])), '079000');
  });

  it('counts 9000, 91xx and 920x as success, and no others', () => {
    assert.ok([0x9000, 0x9100, 0x911a, 0x9200, 0x9203].every(isSuccess));
    assert.ok(![0x9240, 0x9001, 0x6100, 0x6282, 0x9f10].some(isSuccess));
  });

  it('reads the tries left from 63Cx and 630x', () => {
    assert.deepEqual([0x63c2, 0x63c0, 0x6302, 0x6300, 0x6381].map(triesLeftOf), [2, 0, 2, undefined, undefined]);
  });

  it('puts status words in plain words', () => {
    assert.equal(describeStatus(0x6a82), 'file or application not found');
    assert.equal(describeStatus(0x6100), '256 more bytes are ready');
    assert.equal(describeStatus(0x63c1), 'not verified, 1 try left');
    assert.equal(describeStatus(0x6f42), 'the card failed and gives no diagnosis');
    assert.equal(describeStatus(0x1234), 'unknown status');
  });

  it('gives the refusals of ISO and GSM the same codes', () => {
    const pairs = {
      ACCESS_DENIED: [0x6982, 0x9804],
      PIN_BLOCKED: [0x6983, 0x9840],
      RECORD_NOT_FOUND: [0x6a83, 0x9402],
    };
    for (const [code, words] of Object.entries(pairs))
      for (const sw of words) assert.equal(statusError(sw, '').code, code);
    const { code, sw, message } = statusError(0x6d00, 'sign');
    assert.deepEqual([code, sw], ['CARD_REFUSED', 0x6d00]);
    assert.equal(message, 'The card refused to sign: instruction not supported (6D00).');
  });
});

describe('the class byte', () => {
  it('codes channels as ISO/IEC 7816-4 does, and keeps chaining and secure messaging', () => {
    const moves = [
      [0x00, 3, 0x03],
      [0x00, 4, 0x40],
      [0x10, 19, 0x5f],
      [0x0c, 2, 0x0e],
      [0x08, 5, 0x61],
      [0x84, 4, 0xe0],
      [0xe0, 1, 0x85],
      [0xa0, 1, 0xa1],
    ];
    for (const [cla, channel, moved] of moves) {
      assert.equal(onLogicalChannel(cla, channel), moved);
      assert.equal(logicalChannelOf(moved), channel);
    }
  });
});
