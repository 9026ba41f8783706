import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeCardFile } from '@cardframe/mock';
import { simCard } from '@cardframe/sim/emulator';
import { BIN, cardframe, start, temporaryFolder, until } from '../../test/support/run.js';
import { listenAsVpcd } from '../../test/support/vpcd.js';
import { ADA, fails, pluginFile, rackOf, succeeds } from './racks.js';

const names = (contacts) => contacts.map(({ name }) => name);
const children = [];
const background = (...args) => children[children.push(start(process.execPath, [BIN, ...args])) - 1];

describe('the command', () => {
  let mock;
  before(async () => (mock = ['--mock', await rackOf({ Desk: { generation: 'gsm', contacts: [ADA] }, Spare: null })]));
  afterEach(() => children.splice(0).forEach(({ child }) => child.kill('SIGKILL')));

  it('demo recognises a SIM, shows its contacts, and leaves nothing behind', async () => {
    const env = { TMPDIR: temporaryFolder() };
    const { status, stdout, stderr } = await cardframe(['demo'], { env });
    assert.deepEqual([status, stderr, readdirSync(env.TMPDIR)], [0, '', []]);
    assert.match(stdout, /recognised as sim.*address-book[^]*Café Müller +\+442079460123/);
    assert.ok(names((await succeeds(['demo']))[0].contacts).includes('Café Müller'));
  });

  it('readers lists readers with their cards', async () => {
    assert.deepEqual(await succeeds(['readers', ...mock]), [
      { name: 'Desk', type: 'contact', adapter: 'mock', state: 'present', atr: '3B024353', types: ['sim', 'gsm'] },
      { name: 'Spare', type: 'unknown', adapter: 'mock', state: 'empty' },
    ]);
    const table = [
      'READER  TYPE     ADAPTER  CARD',
      'Desk    contact  mock     sim, gsm',
      'Spare   unknown  mock     empty',
    ];
    assert.equal((await cardframe([...mock, 'readers'])).stdout, `${table.join('\n')}\n`);
  });

  it('info gives reader, ATR, types and features', async () => {
    const { reader, atr, types, features } = await succeeds([...mock, 'info']);
    assert.deepEqual([reader, atr, types], ['Desk', '3B024353', ['sim', 'gsm']]);
    assert.ok(features.includes('address-book'));
  });

  it('contacts list and sim info read the card', async () => {
    const [{ id, name, phones, emails }] = await succeeds([...mock, 'contacts', 'list']);
    assert.deepEqual([typeof id, name, phones[0].number, emails], ['string', ADA.name, ADA.number, []]);
    assert.equal((await succeeds([...mock, 'sim', 'info'])).imsi, '001010123456789');
  });

  it('send runs its commands in order, and takes one typed with spaces', async () => {
    const [selected, refused] = await succeeds([...mock, 'send', 'a0a40000023f00', 'A0 A4 00 00 02 12 34']);
    assert.deepEqual([selected.sw, selected.data.slice(8, 12)], ['9000', '3F00']);
    assert.deepEqual(refused, { data: '', sw: '9404', meaning: 'file or pattern not found' });
    assert.equal((await cardframe([...mock, 'send', '00', 'A4', '00', '00'])).stdout, '6E00 (class not supported)\n');
  });

  it('watch prints a line for each event, and ends well on Ctrl-C', async () => {
    const rack = await rackOf({ r: { generation: 'gsm' } });
    const watch = background('watch', '--json', '--mock', rack);
    await until(() => watch.stdout.includes('cardInserted'));
    rmSync(join(rack, 'r'), { recursive: true });
    await until(() => watch.stdout.includes('readerDetached'));
    watch.child.kill('SIGINT');
    const { stdout, stderr } = await watch.ended;
    const card = { reader: 'r', atr: '3B024353', types: ['sim', 'gsm'] };
    assert.equal(stderr, '');
    assert.deepEqual(stdout.trim().split('\n').map(JSON.parse), [
      { event: 'readerAttached', reader: 'r' },
      { event: 'cardInserted', ...card },
      { event: 'cardRemoved', ...card },
      { event: 'readerDetached', reader: 'r' },
    ]);
  });

  it('mock new makes a card that reads back, and replaces no file', async () => {
    const rack = temporaryFolder();
    const file = join(rack, 'r', 'a.card.json');
    await succeeds(['mock', 'new', 'uicc', file, '--contact', 'René=+15555550101']);
    assert.match(await fails(['mock', 'new', 'sim', file], 1, 'IO_FAILED'), /exists already/);
    assert.deepEqual(names(await succeeds(['contacts', 'list', '--mock', rack])), ['René']);
  });

  it('mock serve puts a card into a vpcd reader, and says when the reader has gone', async () => {
    const vpcd = await listenAsVpcd();
    const serve = background('mock', 'serve', join(mock[1], 'Desk', 'sim.card.json'), '--port', `${vpcd.port}`);
    try {
      assert.equal(await vpcd.ask('04'), '3B024353');
      assert.match(await vpcd.ask('A0A40000023F00'), /^9F..$/);
    } finally {
      vpcd.close();
    }
    const { status, stderr } = await serve.ended;
    assert.deepEqual([status, stderr], [1, 'cardframe: The vpcd reader has gone. Is pcscd still running?\n']);
  });

  it('refuses --record and --pcap where no APDU is sent, and makes no file', async () => {
    const folder = temporaryFolder();
    const file = join(folder, 'a.card.json');
    assert.match(
      await fails(['mock', 'serve', file, '--record', join(folder, 'log')], 2, 'INVALID_ARGUMENT'),
      /--record/,
    );
    assert.match(
      await fails(['--pcap', join(folder, 'log'), 'mock', 'new', 'sim', file], 2, 'INVALID_ARGUMENT'),
      /--pcap/,
    );
    assert.deepEqual(readdirSync(folder), []);
  });

  describe('choosing a card', () => {
    it('fails at once with no reader or no card', async () => {
      await fails(['info', '--mock', temporaryFolder()], 1, 'NO_READER');
      assert.match(await fails(['info', ...mock, '--reader', 'spare'], 1, 'NO_CARD'), /--wait/);
    });

    it('says what a rack is when given none', async () => {
      await fails(['info', '--mock', ''], 2, 'INVALID_ARGUMENT');
      const file = join(mock[1], 'Desk', 'sim.card.json');
      assert.match(await fails(['info', '--mock', file], 1, 'IO_FAILED'), /A rack is a folder of readers/);
    });

    it('waits with --wait', async () => {
      const rack = await rackOf({ r: null });
      const list = background('contacts', 'list', '--wait', '--mock', rack);
      await until(() => list.stderr.includes('Waiting for a card'));
      await writeCardFile(join(rack, 'r', 'a.card.json'), simCard({ contacts: [ADA] }));
      assert.match((await list.ended).stdout, /Ada +\+15555550100/);
    });

    it('asks for --reader among several cards, and prefers the exact name', async () => {
      const two = ['info', '--mock', await rackOf({ slot: {}, 'slot 2': {} })];
      assert.match(await fails(two, 1, 'AMBIGUOUS_CARD'), /"slot", "slot 2".*--reader/);
      assert.equal((await succeeds([...two, '--reader', 'slot'])).reader, 'slot');
    });

    it('waits for a card that is present but busy', async () => {
      const sdk = new URL('../../dist/index.js', import.meta.url);
      const plugin = pluginFile(`
        import { memoryReader } from '${sdk}';
        const card = { atr: Uint8Array.of(0x3b, 0), process: () => Uint8Array.of(0x6d, 0) };
        let tries = 0;
        export default Object.defineProperty(memoryReader({ card }), 'busy', { get: () => tries++ < 5 });`);
      assert.equal((await succeeds(['info', '--mock', temporaryFolder(), '--plugin', plugin])).atr, '3B00');
    });

    it('names the path and field of a card file that does not load', async () => {
      const rack = await rackOf({ r: {} });
      const file = join(rack, 'r', 'sim.card.json');
      writeFileSync(file, readFileSync(file, 'utf8').replace('"uicc"', '"5g"'));
      assert.ok(
        (await fails(['info', '--mock', rack], 1, 'CARD_FILE_INVALID')).startsWith(`${file}: card.generation: `),
      );
    });
  });

  describe('on failure', () => {
    it('exits with 2 for wrong usage, and repeats no secret', async () => {
      const wrong = [[], ['nonsense'], ['info', '--pin=987654'], ['send', '0020000108987654'], ['send', '987654X']];
      for (const args of wrong) assert.doesNotMatch(await fails([...mock, ...args], 2, 'INVALID_ARGUMENT'), /987654/);
    });

    it('prints one line and no stack trace, even when a plugin throws from a timer', async () => {
      const plugin = pluginFile(`setTimeout(() => { throw new TypeError('mine'); });
        export default { kind: 'card', name: 'late', apiVersion: 1, detect() {} };`);
      const { status, stderr } = await cardframe([...mock, 'watch', '--plugin', plugin]);
      assert.deepEqual([status, stderr], [1, 'cardframe: Unexpected error: mine\n']);
    });

    it('ends quietly when its output is closed', async () => {
      const watch = background('watch', ...mock);
      watch.child.stdout.destroy();
      const { status, stderr } = await watch.ended;
      assert.deepEqual([status, stderr], [0, '']);
    });
  });

  describe('with a PIN', () => {
    let list;
    before(
      async () => (list = ['contacts', 'list', '--mock', await rackOf({ r: { pin: '987654', contacts: [ADA] } })]),
    );

    it('says how to give it, where there is no terminal', async () => {
      assert.match(await fails(list, 1, 'PIN_REQUIRED', { env: { CARDFRAME_PIN: '' } }), /CARDFRAME_PIN/);
    });

    it('masks it in the log and the recording, and personal data unless asked', async () => {
      for (const personal of [false, true]) {
        const record = join(temporaryFolder(), 'trace.jsonl');
        const args = [...list, '--verbose', '--record', record, ...(personal ? ['--include-personal'] : [])];
        const { stdout, stderr } = await cardframe(args, { env: { CARDFRAME_PIN: '987654' } });
        assert.match(stdout, /Ada/);
        for (const log of [stderr, readFileSync(record, 'utf8')]) {
          assert.match(log, /00 20 00 01 \[secret]/);
          assert.doesNotMatch(log, /39 38 37 36/);
          assert.equal(log.includes('41 64 61'), personal);
        }
        assert.equal(statSync(record).mode & 0o077, 0);
      }
    });

    it('spends one try on a wrong one, and the last only with --allow-last-try', async () => {
      const args = ['contacts', 'list', '--mock', await rackOf({ r: { pin: '987654', triesLeft: 2 } })];
      await fails(args, 1, 'PIN_WRONG', { env: { CARDFRAME_PIN: '0000' } });
      await fails(args, 1, 'PIN_LAST_TRY', { env: { CARDFRAME_PIN: '987654' } });
      assert.deepEqual(await succeeds([...args, '--allow-last-try'], { env: { CARDFRAME_PIN: '987654' } }), []);
    });
  });

  it('lets no text from a card steer the terminal, and JSON still holds it', async () => {
    const name = '\x1b[2J\x9b\u202e\n';
    const args = ['contacts', 'list', '--mock', await rackOf({ r: { contacts: [{ name, number: '1' }] } })];
    const [table, json] = [await cardframe(args), await cardframe([...args, '--json'])];
    assert.ok(table.stdout.includes('\\u001b[2J\\u009b\\u202e\\u000a'));
    assert.doesNotMatch(table.stdout + json.stdout, /[^\n -~]/);
    assert.deepEqual(names(JSON.parse(json.stdout)), [name]);
  });
});
