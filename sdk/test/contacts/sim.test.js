import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  AddressBook,
  AddressBookEditor,
  exportContacts,
  importContacts,
  readContactFile,
  syncContacts,
} from '@cardframe/sdk';
import { simPlugin } from '@cardframe/sim';
import { simCard } from '@cardframe/sim/emulator';
import { withCard } from '@cardframe/testing';
import fc from 'fast-check';
import { needs, shared, sharedPath } from '../../../test/support/needs.js';
import { temporaryFolder } from '../../../test/support/run.js';
import { brief, collidingContacts, content, person, SEED } from './support.js';

const CARDS = { '2G SIM': { generation: 'gsm' }, 'UICC with a phonebook': { phonebook: true } };
const [READ_RECORD, UPDATE_RECORD, UPDATE_BINARY] = [0xb2, 0xdc, 0xd6];
const yes = { confirm: () => true };

/** Runs the work on the SIM, which leaves the reader at write number `pullAt`. */
function onSim(sim, work, pullAt) {
  const sent = { reads: 0, writes: 0 };
  let pull;
  const counting = {
    atr: sim.atr,
    reset: () => sim.reset(),
    process(command) {
      if (command[1] === READ_RECORD) sent.reads++;
      if ([UPDATE_RECORD, UPDATE_BINARY].includes(command[1]) && ++sent.writes === pullAt) pull();
      return sim.process(command);
    },
  };
  return withCard(counting, { plugins: [simPlugin()] }, ({ features }, { reader }) => {
    pull = () => reader.remove();
    return work({ editor: features.get(AddressBookEditor), book: features.get(AddressBook), sent });
  });
}

const listOf = (sim) => onSim(sim, async ({ book }) => (await book.list()).map(content));

for (const [kind, options] of Object.entries(CARDS)) {
  const newSim = (more) => simCard({ capacity: 30, ...options, ...more });

  describe(`contact files on a ${kind}`, () => {
    const FILE = [
      { ...person('Alexandra Hamilton-Smythe', '+15555550100', '0555123', '3', '4'), emails: ['al@example.org'] },
      { ...person('Жанна Аркадьевна Петрова', '+442079460789,,9876543210#,4321#'), groups: ['Choir'] },
      person('Bob', '*100#'),
    ];

    it('import, and then have nothing to add or to sync', () =>
      onSim(newSim(), async ({ editor, book, sent }) => {
        const { writes } = await importContacts(editor, FILE);
        assert.equal(sent.writes, writes);
        const numbers = (contacts) => contacts.flatMap(({ phones }) => phones.map(({ number }) => number));
        assert.deepEqual(numbers(await book.list()), numbers(FILE));
        for (const job of [importContacts, syncContacts]) assert.equal((await job(editor, FILE)).unchanged, 3);
        assert.equal(sent.writes, writes);
      }));

    it('read the book once for an import', () =>
      onSim(newSim({ capacity: 100, lacks: ['search'] }), async ({ editor, sent }) => {
        await editor.plan([]);
        const once = sent.reads;
        await importContacts(editor, FILE, { dryRun: true });
        assert.ok(once >= 100 && sent.reads < 2 * once + 50, `${once} and ${sent.reads}`);
      }));

    for (const job of [importContacts, syncContacts]) {
      it(`end the same wherever the card is pulled during ${job.name}`, async () => {
        const contacts = [
          { name: 'Bob', number: '1' },
          { name: 'Gone', number: '2' },
        ];
        const whole = newSim({ contacts, capacity: 10 });
        const { writes } = await onSim(whole, ({ editor }) => job(editor, FILE, yes));
        const expected = brief(await listOf(whole)).sort();
        for (let pullAt = 1; pullAt < writes; pullAt++) {
          const sim = newSim({ contacts, capacity: 10 });
          const pulled = onSim(sim, ({ editor }) => job(editor, FILE, yes), pullAt);
          await assert.rejects(pulled, { code: 'CARD_REMOVED' });
          await onSim(sim, ({ editor }) => job(editor, FILE, yes));
          assert.deepEqual(brief(await listOf(sim)).sort(), expected, `pulled at write ${pullAt}`);
        }
      });
    }

    it('write nothing if one contact is too many', () =>
      onSim(newSim({ capacity: 2 }), async ({ editor, sent }) => {
        await assert.rejects(importContacts(editor, FILE), { code: 'DOES_NOT_FIT', message: /2 free of 2/ });
        assert.equal(sent.writes, 0);
      }));

    it('copy any book to another card, and sync back with no write', () => {
      const folder = temporaryFolder();
      const names = fc.constantFrom('book.vcf', 'book.csv');
      return fc.assert(
        fc.asyncProperty(collidingContacts, names, async (contacts, name) => {
          const [sim, copy, path] = [newSim(), newSim(), join(folder, name)];
          await onSim(sim, async ({ editor, book }) => {
            await importContacts(editor, contacts);
            assert.equal((await importContacts(editor, contacts)).writes, 0);
            await exportContacts(book, path);
            assert.equal((await syncContacts(editor, path, { strict: true })).writes, 0);
          });
          await onSim(copy, ({ editor }) => importContacts(editor, path, { strict: true }));
          assert.deepEqual(await listOf(copy), await listOf(sim));
        }),
        { ...SEED, numRuns: Number(process.env.CARDFRAME_RUNS ?? 25) },
      );
    });

    it('come back with no write, whatever the names', async () => {
      const names = ['=1+1', '+A', '-B', '@c', "'d", ' e', 'f ', ' ', '"G"', 'h,i;j', 'k\r\nl', '# m', 'Twin', 'Twin'];
      const contacts = [...names.flatMap((name) => [person(name, '0555'), person(name)]), person('', '+1,2?')];
      for (const name of ['book.vcf', 'book.csv']) {
        const path = join(temporaryFolder(), name);
        await onSim(newSim(), async ({ editor, book }) => {
          await editor.apply(await editor.plan(contacts.map((contact) => ({ type: 'add', contact }))));
          await exportContacts(book, path);
          for (const job of [importContacts, syncContacts])
            assert.equal((await job(editor, path, { strict: true })).writes, 0);
        });
        const copy = newSim();
        await onSim(copy, ({ editor }) => syncContacts(editor, path));
        assert.deepEqual(await listOf(copy), contacts);
      }
    });

    describe('from real programs', () => {
      needs(shared('vcard'));

      it('all import, with every number under the start of its name', async () => {
        for (const name of readdirSync(sharedPath('vcard')).filter((each) => each.endsWith('.vcf'))) {
          const file = await readContactFile(sharedPath('vcard', name));
          await onSim(newSim(), async ({ editor, book }) => {
            await importContacts(editor, file);
            const stored = await book.list();
            for (const contact of file.contacts.filter((each) => each.name)) {
              const entries = stored.filter((each) => each.name && contact.name.startsWith(each.name));
              const numbers = entries.flatMap(({ phones }) => phones.map(({ number }) => number));
              assert.ok(entries.length > 0 && contact.phones.every(({ number }) => numbers.includes(number)), name);
            }
            assert.equal((await importContacts(editor, file)).writes, 0, name);
          });
        }
      });
    });
  });
}

describe('syncing a SIM', () => {
  it('keeps a record that cannot be read, and a number that is text', async () => {
    const records = { 1: '41FF0281F1', 3: '42FF03D04121' };
    const file = { path: '3F00/7F10/6F3A', recordLength: 16, recordCount: 4, records, failures: { 2: '6581' } };
    for (const name of ['book.vcf', 'book.csv']) {
      await onSim(simCard({ generation: 'gsm', files: [file] }), async ({ editor, book }) => {
        const path = join(temporaryFolder(), name);
        assert.deepEqual(brief(await exportContacts(book, path)), ['A|1', '', 'B|AB']);
        const { changes, notes } = await syncContacts(editor, path, yes);
        assert.deepEqual(changes, []);
        assert.match(notes.at(-1), /cannot be read.*: 2\./);
      });
    }
  });

  it('says when it has freed group names that a second run can use', () =>
    onSim(simCard({ phonebook: true, capacity: 60 }), async ({ editor, book }) => {
      const grouped = (prefix) =>
        Array.from({ length: 60 }, (_, at) => ({ ...person(`P${at}`, `${at}`), groups: [prefix + (at % 5)] }));
      await importContacts(
        editor,
        grouped('Old').map((each, at) => ({ ...each, groups: [`Old${at % 30}`] })),
      );
      assert.match((await syncContacts(editor, grouped('New'), yes)).notes.at(-1), /Sync again/);
      assert.deepEqual((await syncContacts(editor, grouped('New'), yes)).notes, []);
      assert.deepEqual((await book.list()).map(content), grouped('New'));
    }));
});
