import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { modem } from '@cardframe/modem';
import { fromHex } from '@cardframe/sdk';
import fc from 'fast-check';
import { temporaryFolder, until } from '../../../test/support/run.js';
import { ReplyParser } from '../dist/replies.js';
import { NAMES, namesOn, sim, useModems } from './support.js';

/** Answers class 80 with its own P1, so that an answer shows whose it is. */
const numbered = { process: ([cla, , p1]) => (cla === 0x80 ? Uint8Array.of(p1, 0x90, 0) : fromHex('6E00')) };
const ask = async (card, p1) => (await card.transmit(Uint8Array.of(0x80, 0x10, p1, 0, 1))).data[0];
const isAsking = (line, p1) => line.includes(`"80100${p1}`);
const LATE = ['+CSIM: 6,"019000"', 'OK'];
const QUICK = { timeoutMs: 1000 };

describe('the line to a modem', () => {
  const { plug, watch, begin } = useModems();

  for (const [what, late] of Object.entries({ answer: LATE, error: ['ERROR'] })) {
    it(`gives a late ${what} to nobody`, async () => {
      const { fake, card } = await begin(numbered, {}, QUICK);
      fake.intercept = (line) =>
        isAsking(line, 1) ? until(() => fake.lines.at(-1) !== line).then(() => late) : undefined;
      await assert.rejects(ask(card, 1), { code: 'TIMEOUT' });
      assert.deepEqual([await ask(card, 2), await ask(card, 3)], [2, 3]);
      assert.equal(fake.lines.filter((line) => isAsking(line, 1)).length, 1);
    });
  }

  for (const [what, refuses] of Object.entries({ takes: undefined, refuses: /^AT$/ })) {
    it(`goes on after a lost answer, with a modem that ${what} a bare AT`, async () => {
      const { card } = await begin(
        numbered,
        { refuses, intercept: (line) => (isAsking(line, 1) ? [] : undefined) },
        QUICK,
      );
      await assert.rejects(ask(card, 1), { code: 'TIMEOUT' });
      assert.equal(await ask(card, 2), 2);
    });
  }

  it('uses neither answer when a late one turns up during a later command', async () => {
    const { fake, card } = await begin(numbered, {}, QUICK);
    fake.intercept = (line) => (isAsking(line, 1) ? [] : void (isAsking(line, 2) && fake.say(...LATE)));
    await assert.rejects(ask(card, 1), { code: 'TIMEOUT' });
    await assert.rejects(ask(card, 2), { code: 'BAD_RESPONSE' });
    assert.equal(await ask(card, 3), 3);
  });

  it('refuses malformed and endless answers, and goes on', async () => {
    const { fake, card } = await begin(numbered);
    const texts = [
      '8,"019000"',
      '5,"19000"',
      '2,"90"',
      '0,""',
      '4,"90ZZ"',
      '4,"9000',
      '4',
      `4,"${'0'.repeat(200_000)}`,
    ];
    for (const answer of [...texts.map((text) => [`+CSIM: ${text}`, 'OK']), ['OK'], [LATE[0], ...LATE]]) {
      fake.intercept = (line) => (isAsking(line, 1) ? answer : undefined);
      await assert.rejects(ask(card, 1), { code: 'BAD_RESPONSE' }, answer[0].slice(0, 30));
      assert.equal(await ask(card, 2), 2);
    }
  });

  it('passes over a flood of lines, and one without end', async () => {
    const { fake, card } = await begin(numbered);
    fake.intercept = (line) => void (isAsking(line, 1) && fake.say('RING\r\n'.repeat(20_000), 'x'.repeat(500_000)));
    assert.equal(await ask(card, 1), 1);
  });

  it('reads the same replies wherever the text is cut', () => {
    const text =
      'AT+CSIM=10,"00B0000001"\r\r\n+CMT: ,5\r\nOK\r\n+CSIM: 4,"9000"\r\nRING\r\n\r\nOK\r\n+CME ERROR: SIM busy\n';
    const property = fc.property(fc.array(fc.nat(text.length)), (cuts) => {
      const replies = [];
      const parser = new ReplyParser({ onReply: (reply) => replies.push(reply) });
      const ends = [...cuts.sort((a, b) => a - b), text.length];
      ends.forEach((end, index) => parser.push(text.slice(ends[index - 1] ?? 0, end)));
      assert.deepEqual(replies, [{ csim: '4,"9000"', refusal: undefined }, { refusal: { cme: 14 } }]);
    });
    fc.assert(property, { seed: 27007 });
  });

  it('passes over a text message, be it empty or of several lines, and nothing after it', () => {
    const heading = '+CMT: "+1555",,"24/01/01,00:00:00+00"';
    const bodies = ['', 'OK', '\nERROR', 'Fine\nOK', 'Fine\rOK\r', '\xe9', 'x\n+CSIM: 4,"6A82"\nOK'];
    const messages = [...bodies.map((body) => `\r\n${heading}\r\n${body}\r\n`), `${heading}\nOK\n`, `${heading}\rOK\r`];
    for (const message of messages) {
      const text = `${message}\r\n+CSIM: 4,"9000"\r\n${message}\r\nOK\r\n`;
      for (const pieces of [[text], [...text]]) {
        const replies = [];
        const parser = new ReplyParser({ onReply: (reply) => replies.push(reply) });
        for (const piece of pieces) parser.push(piece);
        assert.deepEqual(replies, [{ csim: '4,"9000"', refusal: undefined }], JSON.stringify(message));
      }
    }
  });

  it('tells once of a port that is absent, and finds it later', async () => {
    const fake = await plug(sim());
    await fake.unplug();
    const { manager, errors } = await watch(fake);
    assert.deepEqual(manager.readers, []);
    await fake.plugIn();
    assert.deepEqual(await namesOn(await manager.waitForCard()), NAMES);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['NO_READER'],
    );
  });

  it('fails a read when the modem is unplugged, and reads again when it is back', async () => {
    const { fake, manager, card, errors } = await begin(sim());
    fake.intercept = (line) => (line.includes('"00B202') ? fake.unplug().then(() => []) : undefined);
    await assert.rejects(namesOn(card), { code: 'CARD_REMOVED' });
    assert.deepEqual(manager.readers, []);
    fake.intercept = undefined;
    await fake.plugIn();
    assert.deepEqual([await namesOn(await manager.waitForCard()), errors], [NAMES, []]);
  });

  it('sends only AT to a silent port, and announces the modem once it answers', async () => {
    const { fake, manager, errors } = await begin(sim(), { intercept: () => [] }, QUICK);
    assert.deepEqual([manager.readers, [...new Set(fake.lines)]], [[], ['AT']]);
    assert.match(errors[0].message, /does not answer AT commands/);
    fake.intercept = undefined;
    assert.deepEqual(await namesOn(await manager.waitForCard()), NAMES);
  });

  it('waits for a port that another program has', async () => {
    const first = await begin(sim());
    const { manager, errors } = await watch(first.fake);
    assert.match(errors[0].message, /Another program has it/);
    await first.manager.stop();
    assert.deepEqual(await namesOn(await manager.waitForCard()), NAMES);
  });

  it('serves two modems in one manager', async () => {
    const [one, two] = await Promise.all([plug(sim()), plug(sim({ contacts: [] }))]);
    const { manager } = await watch(one, {}, { plugins: [modem({ path: two.path })] });
    await until(() => manager.cards.length === 2);
    assert.deepEqual(await Promise.all(manager.cards.map(namesOn)), [NAMES, []]);
  });

  it('explains a path that is no serial port', async () => {
    const path = join(temporaryFolder(), 'notes.txt');
    writeFileSync(path, '');
    const { errors } = await watch({ path });
    assert.match(errors[0].message, /cannot be opened.*AT port/);
  });
});
