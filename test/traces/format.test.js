import assert from 'node:assert/strict';
import { fromHex, hasCode, openTrace, toHex } from 'cardframe';
import fc from 'fast-check';
import { Replay } from '../../adapters/mock/dist/replay/replay.js';
import { parseTrace } from '../../adapters/mock/dist/replay/trace-format.js';
import { ask, CARD, exchange, fileOf, HEADER, textOf, traceOf } from './support.js';

const SELECT = exchange('00 A4 00 0C 02 3F 00', '90 00', { name: 'SELECT' });
const READ = exchange('00 B0 00 00 02', '12 34 90 00', { name: 'READ BINARY' });
const TEXT = textOf(HEADER, { ...CARD, reader: 'Büro' }, SELECT, READ);
const cardOf = async (...lines) => (await openTrace(traceOf(...lines)))[0];

describe('trace format 1', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  for (const [name, content] of Object.entries({
    'a BOM and CRLF': `\ufeff${TEXT.replaceAll('\n', '\r\n')}`,
    'CR alone': TEXT.replaceAll('\n', '\r'),
    'UTF-16': utf16(`\ufeff${TEXT}`),
    'big-endian UTF-16 without a BOM': utf16(TEXT).swap16(),
    'Windows-1252': Buffer.from(TEXT, 'latin1'),
    'no last line end': TEXT.trimEnd(),
    'blank lines': `\n${TEXT.replaceAll('\n', ' \n\n')}`,
    'fields and lines of a later release': TEXT.replaceAll('}\n', ',"x":[1]}\n{"type":"later"}\n'),
  })) {
    it(`reads ${name}`, async () => {
      const [card] = await openTrace(fileOf(content));
      assert.deepEqual(
        [card.reader, ask(card, '00A4000C023F00'), ask(card, '00B0000002')],
        ['Büro', '9000', '12349000'],
      );
    });
  }

  for (const [text, message] of [
    ['', /is empty/],
    [TEXT.slice(0, 30), /line 1: expected \{"format"/],
    [textOf({ ...HEADER, formatVersion: 2 }, CARD), /line 1: formatVersion: 2 is newer.*Update cardframe/],
    [textOf({ ...HEADER, formatVersion: '1' }, CARD), /line 1: formatVersion: expected the number 1/],
    [textOf(HEADER), /holds no card. The recorded run sent no command/],
    [TEXT.slice(0, 60), /holds no card. It is cut short on line 2/],
    [TEXT + TEXT, /line 7: a second trace/],
    [TEXT.replace('3F 00"', '3F 00'), /line 3: not a whole JSON object/],
    [TEXT.replace('3F 00', '3F 0'), /line 3: bytes:/],
    [TEXT.replace('"90 00"', '"90"'), /line 4: bytes:/],
    [TEXT.replace('command', 'Command'), /line 3: type:/],
    [TEXT.replace('T=1', 'T=2'), /line 2: protocol:/],
    [TEXT.replace('3B80', '3B**'), /line 2: atr:/],
    [TEXT.replace('"atr"', '"art"'), /line 2: atr:/],
    [textOf(HEADER, SELECT), /line 2: card: no line above/],
    [textOf(HEADER, CARD, CARD), /line 3: card: 1 is taken/],
    [textOf(HEADER, CARD, SELECT[1]), /line 3: this response follows no command/],
    [textOf(HEADER, CARD, SELECT[0], READ), /line 4: the command on line 3 has no response/],
  ]) {
    it(`refuses with ${message.source}`, () =>
      assert.rejects(openTrace(fileOf(text)), { code: 'FILE_INVALID', message }));
  }

  it('replays a trace that is cut at any byte as far as it goes, and then says so', () => {
    const answered = [];
    for (let end = TEXT.indexOf('\n{"type":"command'); end < TEXT.length - 1; end++) {
      const trace = parseTrace('x', TEXT.slice(0, end));
      const card = new Replay(trace, trace.cards[0]);
      const whole = /}\n?$/.test(TEXT.slice(0, end));
      const run = () => {
        answered.push(ask(card, '00A4000C023F00'));
        ask(card, '00B0000002');
      };
      assert.throws(run, { code: 'TRACE_MISMATCH', message: whole ? /Record the whole run/ : /cut short on line \d/ });
    }
    assert.deepEqual([...new Set(answered)], ['9000']);
  });

  it('gives back any exchanges of any cards, however they are interleaved', () => {
    const bytes = (minLength) => fc.uint8Array({ minLength, maxLength: 40 }).map((each) => toHex(each));
    const steps = fc.array(fc.tuple(fc.nat(2), bytes(4), bytes(2), fc.string({ unit: 'binary' })));
    const property = fc.property(steps, (all) => {
      const cards = [0, 1, 2].map((card) => ({ ...CARD, card }));
      const lines = all.flatMap(([card, command, response, name]) => exchange(command, response, { card, name }));
      const trace = parseTrace('x', textOf(HEADER, cards, lines));
      const replays = trace.cards.map((card) => new Replay(trace, card));
      for (const [card, command, response] of all) assert.equal(ask(replays[card], command), response);
      assert.deepEqual(
        replays.map(({ remaining }) => remaining),
        [0, 0, 0],
      );
    });
    fc.assert(property, { seed: 7, numRuns: 200 });
  });

  it('gives a typed error or an answer, whatever is done to the file', () => {
    const spliced = fc
      .tuple(fc.nat(TEXT.length), fc.nat(12), fc.oneof(fc.string(), fc.constantFrom('**', '[secret]', '\n', '"')))
      .map(([at, length, text]) => TEXT.slice(0, at) + text + TEXT.slice(at + length));
    const field = fc.constantFrom(...Object.keys({ ...HEADER, ...CARD, ...READ[0] }), 'error', 'inner', 'recheck');
    const retyped = fc
      .tuple(fc.nat(5), field, fc.jsonValue())
      .map(([at, key, value]) =>
        textOf([HEADER, CARD, ...SELECT, ...READ].map((line, i) => (i === at ? { ...line, [key]: value } : line))),
      );
    const property = fc.property(fc.oneof(spliced, retyped, fc.string()), (text) => {
      try {
        const trace = parseTrace('x', text);
        const card = new Replay(trace, trace.cards[0]);
        for (const command of ['00A4000C023F00', '00B0000002']) assert.ok(card.process(fromHex(command)).length >= 2);
      } catch (error) {
        assert.ok(
          hasCode(error, 'FILE_INVALID', 'TRACE_MISMATCH', 'TRACE_MASKED') || /recorded run got/.test(error.message),
          error,
        );
      }
    });
    fc.assert(property, { seed: 7, numRuns: 3000 });
  });
});

describe('a recorded card', () => {
  const departs = (card, hex, message) => assert.throws(() => ask(card, hex), { code: 'TRACE_MISMATCH', message });

  it('names the line and both commands, and keeps to its first error until a reset', async () => {
    const card = await cardOf(SELECT, READ);
    ask(card, '00A4000C023F00');
    const message = /run\.trace: line 5: .* expected 00 B0 00 00 02 \(READ BINARY\), but got 00 A4 00 0C 02 7F 10\./;
    departs(card, '00A4000C027F10', message);
    departs(card, '00B0000002', message);
    card.reset();
    assert.deepEqual([card.remaining, ask(card, '00A4000C023F00'), ask(card, '00B0000002')], [2, '9000', '12349000']);
    departs(card, '00A4000C023F00', /line 6: .* expected no more commands, but got 00 A4/);
  });

  it('puts no PIN and no personal data into that error', async () => {
    const update = exchange('00 DC 01 04 03 41 64 61', '90 00');
    departs(
      await cardOf(update),
      '002000010431323334',
      /expected 00 DC 01 04 \[masked], but got 00 20 00 01 \[masked]\./,
    );
    departs(await cardOf(update), '00DC010403416F61', /got 00 DC 01 04 \[masked], which differs at byte 7\./);
    departs(await cardOf(update), '0020000109313233', /got 00 20 00 01 \[masked]\./);
  });

  it('lets masked bytes match anything, and nothing more', async () => {
    const [personal, secret] = [exchange('00 DC 01 04 02 ** **', '9000'), exchange('00 20 00 01 [secret]', '9000')];
    assert.equal(ask(await cardOf(personal), '00DC010402ABCD'), '9000');
    for (const pin of ['0131', '083132333435363738']) assert.equal(ask(await cardOf(secret), `00200001${pin}`), '9000');
    departs(await cardOf(personal), '00DC010403ABCDEF', /line 3/);
    for (const other of ['00200001', '0020000100', '002000020131']) departs(await cardOf(secret), other, /line 3/);
    departs(await cardOf(exchange('00 88 00 00 [secret] 00', '9000')), '0088000001AA10', /line 3/);
  });

  it('tells a personal answer from a secret one', async () => {
    for (const [bytes, message] of [
      ['** ** 90 00', /line 4: .* Record it again with --include-personal/],
      ['[secret] 90 00', /line 4: .* is a secret, .* even with --include-personal/],
    ]) {
      const card = await cardOf(exchange('00 B0 00 00 02', bytes));
      assert.throws(() => ask(card, '00B0000002'), { code: 'TRACE_MASKED', message });
    }
  });

  it('takes a run with or without the recheck, though both start alike', async () => {
    const recheck = [SELECT, exchange('00 B0 00 00 0A', 'AA 90 00')].flat().map((line) => ({ ...line, recheck: true }));
    for (const before of [[], ['00A4000C023F00', '00B000000A']]) {
      const card = await cardOf(recheck, SELECT, READ);
      for (const command of [...before, '00A4000C023F00']) ask(card, command);
      assert.deepEqual([ask(card, '00B0000002'), card.remaining], ['12349000', 0]);
    }
  });

  it('goes on or starts again after a reset', async () => {
    for (const [next, answer] of [
      ['00B0000002', '12349000'],
      ['00A4000C023F00', '9000'],
    ]) {
      const card = await cardOf(SELECT, READ);
      ask(card, '00A4000C023F00');
      card.reset();
      assert.equal(ask(card, next), answer);
    }
  });
});
