import assert from 'node:assert/strict';
import { simCard, simEmulator } from '@cardframe/sim/emulator';
import {
  altered,
  fileOf,
  GENERATIONS,
  isWrite,
  people,
  PHONEBOOK,
  pulledAfter,
  TELECOM,
  USIM,
  withSim,
} from './support.js';

const byte = (value) => value.toString(16).padStart(2, '0');
const ucs2 = (text) => Buffer.from(text, 'utf16le').swap16().toString('hex');

/** A received UCS-2 message from 1234, sent on 2026-01-02 at 03:04:05 unless told. */
function received(text, { status = '01', header = '', time = '62102030405000', dcs = '08', data = ucs2(text) } = {}) {
  const body = (header && byte(header.length / 2) + header) + data;
  return `${status}00${header ? '44' : '04'}0481214300${dcs}${time}${byte(body.length / 2)}${body}`;
}
const part = (text, number, total, options) =>
  received(text, { header: `000307${byte(total)}${byte(number)}`, ...options });
const listed = (sim) => withSim(sim, ({ messages }) => messages.list());
const textsOf = async (sim) => (await listed(sim)).map(({ text }) => text);

describe('stored messages', () => {
  for (const generation of GENERATIONS) {
    it(`are listed from a ${generation} card, each once`, async () => {
      const messages = [
        `${received('Hi', { status: '03', time: '62102030405032' })}00410042`,
        received('Deleted', { status: '00' }),
        'FF',
        '070291F11100048121430000AA02C834',
        '01000408D0C2B07B0D00006210203040504902C834',
        received('', { dcs: '04', header: '05040B8423F0', data: 'CAFE' }),
        '010007',
      ];
      const time = '2026-01-02T03:04:05';
      const common = { status: 'read', type: 'deliver', address: '1234', parts: 1 };
      assert.deepEqual(await listed(simCard({ generation, messages })), [
        { ...common, id: '1', status: 'unread', timestamp: `${time}+05:45`, encoding: 'ucs2', text: 'Hi' },
        { ...common, id: '4', status: 'unsent', type: 'submit', smsc: '+1', encoding: 'gsm7', text: 'Hi' },
        { ...common, id: '5', address: 'Bank', timestamp: `${time}-03:30`, encoding: 'gsm7', text: 'Hi' },
        {
          ...common,
          id: '6',
          timestamp: `${time}+00:00`,
          encoding: '8bit',
          data: Uint8Array.of(0xca, 0xfe),
          ports: { destination: 2948, source: 9200 },
        },
        { id: '7', status: 'read', parts: 1, damaged: 'the record holds no valid message' },
      ]);
    });

    it(`are removed from a ${generation} card with all their parts, from any pull point`, async () => {
      for (let done = 0; done < 3; done++) {
        const sim = simCard({
          generation,
          messages: [part('b', 2, 3), received('Keep'), part('a', 1, 3), part('c', 3, 3)],
        });
        const remove = ({ messages }) => messages.remove('1');
        await assert.rejects(withSim(sim, remove, { answer: pulledAfter(done) }), { code: 'CARD_REMOVED' });
        await withSim(sim, remove);
        assert.deepEqual([await textsOf(sim), sim.revision], [['Keep'], 3]);
        assert.equal(fileOf(sim, `${TELECOM}/6F3C`).records[1], '00'.padEnd(352, 'F'));
      }
    });
  }

  it('are joined in order, even through the middle of a character', async () => {
    const messages = [
      part('\ude00!', 2, 2, { status: '03' }),
      part('x', 2, 3, { header: '080401020302' }),
      part('Hi \ud83d', 1, 2),
    ];
    const [whole, partial] = await listed(simCard({ messages }));
    assert.deepEqual([whole.text, whole.parts, whole.status, whole.missingParts], ['Hi 😀!', 2, 'unread', undefined]);
    assert.deepEqual([partial.text, partial.parts, partial.missingParts], ['x', 3, [1, 3]]);
  });

  it('are kept apart when a sender uses a reference again', async () => {
    const time = '62602030405000';
    const messages = [part('old-', 1, 2), part('new-', 1, 2, { time }), part('NEW', 2, 2, { time }), part('OLD', 2, 2)];
    assert.deepEqual(await textsOf(simCard({ messages })), ['old-OLD', 'new-NEW']);
  });

  it('are flagged when their text may be wrong', async () => {
    const messages = [
      received('a', { header: '240101' }),
      received('a', { dcs: '20' }),
      '0100040481214300086210203040500FFE',
    ];
    const damage = (await listed(simCard({ messages }))).map(
      ({ damaged }) => damaged.match(/national|compressed|length/)[0],
    );
    assert.deepEqual(damage, ['national', 'compressed', 'length']);
  });

  it('come from both files where the USIM has its own, and leave both', async () => {
    const sim = altered(simCard({ messages: [received('Both'), received('Telecom')] }), (files) => {
      files[`${USIM}/6F3C`] = {
        recordLength: 176,
        recordCount: 5,
        records: { 1: received('Both'), 2: received('USIM') },
      };
    });
    assert.deepEqual(await textsOf(sim), ['Both', 'USIM', 'Telecom']);
    await withSim(sim, ({ messages }) => messages.remove(['1', '7']));
    assert.deepEqual(await textsOf(sim), ['USIM']);
  });

  it('all stay if one id is unknown', () =>
    withSim(simCard({ messages: [received('a')] }), async ({ messages, commands }) => {
      await assert.rejects(messages.remove(['1', '2']), { code: 'RECORD_NOT_FOUND' });
      await assert.rejects(messages.remove(1), { code: 'INVALID_ARGUMENT' });
      assert.ok(!commands.some(isWrite));
    }));
});

describe('a dump', () => {
  const readAll = ({ card, book, messages, info }) =>
    Promise.all([card.atr, book.list(), messages.list(), info.subscriber(), info.iccid()]);

  for (const options of [
    { generation: 'gsm' },
    { phonebook: true, capacity: 300 },
    { phonebook: true, lacks: ['search', 'path'] },
  ]) {
    it(`of ${JSON.stringify(options)} reads like the card, without its PIN`, async () => {
      const sim = simCard({ capacity: 8, ...options, pin: '97531', contacts: people(3), messages: [received('Hi')] });
      const read = async (bench) => [await bench.info.dump(), await readAll(bench), bench.commands];
      const [{ card, unreadable }, original, commands] = await withSim(sim, read, { pinPrompt: () => '97531' });
      assert.deepEqual(
        [await withSim(simEmulator.load(card), readAll), unreadable, card.lacks],
        [original, [], options.lacks],
      );
      assert.ok(!JSON.stringify(card).includes('97531') && !commands.some(isWrite));
      await withSim(simEmulator.load(card), async ({ editor, book }) => {
        for (const id of ['1', '2', '3']) await editor.remove(id);
        assert.deepEqual(await book.list(), []);
      });
    });
  }

  it('keeps damaged records, and names the files that it cannot read', async () => {
    const sim = altered(simCard({ phonebook: true, capacity: 8, contacts: people(3) }), (files) => {
      files[`${PHONEBOOK}/4F3A`].failures = { 2: '6581' };
      files[`${PHONEBOOK}/4F23`].read = 'admin';
    });
    const [{ card, unreadable }, original] = await withSim(sim, async (bench) => [
      await bench.info.dump(),
      await readAll(bench),
    ]);
    assert.deepEqual([await withSim(simEmulator.load(card), readAll), unreadable], [original, [`${PHONEBOOK}/4F23`]]);
    assert.match(original[1][1].damaged, /6581/);
  });
});
