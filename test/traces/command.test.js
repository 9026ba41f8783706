import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createManager } from 'cardframe';
import { writeCardFile } from 'cardframe/mock';
import { ndefCard } from 'cardframe/ndef/emulator';
import { ADA, fails, rackOf, succeeds } from '../../cli/test/racks.js';
import { BIN, start, temporaryFolder, until } from '../support/run.js';
import { listenAsVpcd } from '../support/vpcd.js';
import { CARD, exchange, fileOf, HEADER, newPath, textOf, traceOf } from './support.js';

const READ = exchange('00 B0 00 00 02', '12 34 90 00');
const LIST = ['contacts', 'list'];

function rackWith(files) {
  const rack = temporaryFolder();
  mkdirSync(join(rack, 'r'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(rack, 'r', name), text);
  return rack;
}

async function look(mock) {
  const errors = [];
  const manager = createManager({ mock, bundledPlugins: false });
  await manager.on('readerError', ({ error }) => errors.push(error.message)).start();
  const readers = manager.cards.map(({ reader }) => reader.name);
  await manager.stop();
  return { readers, errors: errors.join() };
}

describe('finding a trace', () => {
  const text = textOf(HEADER, CARD, READ);

  for (const name of ['x.trace', 'x.trace.jsonl', 'x.jsonl', 'x.card.json', 'X.TRACE', 'x.json', 'x']) {
    it(`takes ${name} in a reader's folder, and in place of the rack`, async () => {
      for (const content of [text, Buffer.from(`\ufeff${text}`, 'utf16le')]) {
        const rack = rackWith({ [name]: content, 'notes.txt': 'hello', 'other.jsonl': '{}' });
        assert.deepEqual(await look(rack), { readers: ['r'], errors: '' });
        assert.deepEqual(await look(join(rack, 'r', name)), { readers: ['Desk'], errors: '' });
      }
    });
  }

  it('passes over a backup, and explains what it cannot use', async () => {
    assert.deepEqual(await look(rackWith({ 'x.trace': text, 'x.trace~': text })), { readers: ['r'], errors: '' });
    assert.match((await look(rackWith({ 'a.trace': text, 'b.jsonl': text }))).errors, /holds one card/);
    assert.match((await look(rackWith({ 'x.trace': '' }))).errors, /x\.trace: the file is empty/);
    assert.match((await look(join(rackWith({ 'x.trace': text }), 'r'))).errors, /belongs in a subfolder/);
    assert.match((await look(newPath())).errors, /There is no trace/);
  });
});

describe('--record and --mock', () => {
  for (const [type, command, ...more] of [
    ['gsm', LIST, '--locked'],
    ['uicc', ['sim', 'info'], '--locked'],
    ['type4', ['tag', 'read']],
    ['piv', ['piv', 'info']],
  ]) {
    it(`replays ${command.join(' ')} on a ${type} card to the same output`, async () => {
      const [rack, replay] = [temporaryFolder(), rackWith({})];
      const withPin = (pin) => ({ env: { CARDFRAME_PIN: more.length > 0 ? pin : '' } });
      await succeeds(['mock', 'new', type, join(rack, 'r', 'x.card.json'), ...more], withPin('987654'));
      const record = ['--record', join(replay, 'r', 'x.trace'), '--include-personal'];
      const live = await succeeds([...command, '--mock', rack, ...record], withPin('987654'));
      assert.deepEqual(await succeeds([...command, '--mock', replay], withPin('000000')), live);
    });
  }

  it('replays a run that saw two cards, and says where another run departs', async () => {
    const [rack, record, replay] = [await rackOf({ a: { contacts: [ADA] } }), newPath(), rackWith({})];
    await writeCardFile(join(rack, 'b', 'tag.card.json'), ndefCard({}));
    const live = await succeeds([...LIST, '--mock', rack, '--record', record, '--include-personal']);
    copyFileSync(record, join(replay, 'r', 'x.jsonl'));
    assert.deepEqual(await succeeds([...LIST, '--mock', replay]), live);

    const message = await fails(['send', '00B0001122', '--mock', replay, '--reader', 'r/a'], 1, 'TRACE_MISMATCH');
    const [, line, expected] = /line (\d+): .* expected ([\dA-F ]+) \(.*, but got 00 B0 00 11 22\./.exec(message);
    assert.equal(JSON.parse(readFileSync(record, 'utf8').split('\n')[line - 1]).bytes, expected);
  });

  it('fails with the error that detection met, also in info and with --wait', async () => {
    const record = newPath();
    await succeeds([...LIST, '--mock', await rackOf({ r: {} }), '--record', record, '--pcap', newPath()]);
    assert.match(await fails([...LIST, '--wait', '--mock', record], 1, 'TRACE_MASKED'), /--include-personal/);
    assert.match(await fails(['info', '--mock', traceOf(READ)], 1, 'TRACE_MISMATCH'), /line 3: /);
  });

  it('fails on a trace of a newer format', async () => {
    const path = fileOf(textOf({ ...HEADER, formatVersion: 2 }));
    assert.match(await fails(['info', '--mock', path], 1, 'FILE_INVALID'), /Update cardframe/);
  });
});

describe('mock serve with a trace', () => {
  it('serves the chosen reader for run after run, and ends at a departure', async () => {
    const path = fileOf(textOf(HEADER, { ...CARD, card: 2, reader: 'Door', atr: '3B00' }, CARD, READ), 'x.card.json');
    const vpcd = await listenAsVpcd();
    const args = ['mock', 'serve', path, '--port', String(vpcd.port)];
    let serving;
    try {
      assert.match(await fails(args, 1, 'AMBIGUOUS_CARD'), /"Door", "Desk"/);
      serving = start(process.execPath, [BIN, ...args, '--reader', 'desk']);
      assert.equal(await vpcd.ask('04'), '3B800181');
      for (let run = 0; run < 2; run++) assert.equal(await vpcd.ask('00B0000002'), '12349000');
      await vpcd.write('000500B0000003');
      await until(() => serving.child.exitCode !== null);
      const { status, stderr } = await serving.ended;
      assert.equal(status, 1);
      assert.match(stderr, /line 5: the run departs from the trace: .* but got 00 B0 00 00 03/);
    } finally {
      serving?.child.kill();
      vpcd.close();
    }
  });
});
