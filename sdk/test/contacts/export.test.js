import assert from 'node:assert/strict';
import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CardframeError, exportContacts, formatContacts, parseContacts, readContactFile } from '@cardframe/sdk';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { needs, pythonModule } from '../../../test/support/needs.js';
import { run, temporaryFolder } from '../../../test/support/run.js';
import { memoryBook } from './memory-book.js';
import { awkwardContacts, brief, person, read, SEED } from './support.js';

const RUNS = { ...SEED, numRuns: 500 };

describe('exported contacts', () => {
  for (const format of ['vcard', 'csv']) {
    it(`come back unchanged from ${format}`, () =>
      fc.assert(
        fc.asyncProperty(awkwardContacts, async (contacts) => {
          assert.deepEqual(await read(Buffer.from(await formatContacts(contacts, format))), contacts);
        }),
        RUNS,
      ));
  }

  it('have our columns in CSV, and keep a plus and leading zeros as text', async () => {
    const contacts = [person('Ann', '0555123', '+15555550100'), person('=1+1', '5550100')];
    const csv = "\ufeffName,Phone,Email,Phone 2\r\nAnn,'0555123,,'+15555550100\r\n'=1+1,5550100,,\r\n";
    assert.equal(await formatContacts(contacts, 'csv'), csv);
  });

  it('have no cell that starts a formula, whatever separator a spreadsheet takes', () =>
    fc.assert(
      fc.asyncProperty(awkwardContacts, async (contacts) => {
        const csv = await formatContacts(contacts, 'csv');
        for (const cell of [...parse(csv, { bom: true }).flat(), ...csv.split(/[;\t\r\n]/)])
          assert.doesNotMatch(cell, /^ *[=+\-@＝]/);
      }),
      RUNS,
    ));

  it('have vCard lines of at most 75 bytes, with no control codes', () =>
    fc.assert(
      fc.asyncProperty(awkwardContacts, async (contacts) => {
        for (const line of (await formatContacts(contacts, 'vcard')).split('\r\n'))
          assert.ok(Buffer.byteLength(line) <= 75 && !/(?!\t)\p{Cc}/u.test(line), line);
      }),
      SEED,
    ));

  it('take the edited value of a vCard that somebody has changed', async () => {
    const file = await formatContacts([person('Ann ', '1')], 'vcard');
    assert.deepEqual(brief(await read(file.replace(':Ann ', ':Bob'))), ['Bob|1']);
  });
});

describe('vobject', () => {
  needs(pythonModule('vobject', 'python3-vobject'));
  const SCRIPT = `
import json, sys, vobject
values = lambda card, name: [line.value for line in card.contents.get(name, [])]
cards = vobject.readComponents(sys.stdin.buffer.read().decode(), validate=True)
print(json.dumps([[card.fn.value, values(card, 'tel'), values(card, 'email')] for card in cards]))`;

  it('reads the names, numbers and addresses that we write', async () => {
    const contacts = fc.sample(awkwardContacts, { ...SEED, numRuns: 150 }).flat();
    const input = await formatContacts(contacts, 'vcard');
    const { stdout, stderr } = await run('/usr/bin/python3', ['-c', SCRIPT], { input });
    assert.equal(stderr, '');
    // vCard has no way to write a control code but the line break.
    const carried = (text) => text.replace(/(?!\n)[\p{Cc}\p{Zl}\p{Zp}]/gu, '\t');
    assert.deepEqual(
      JSON.parse(stdout),
      contacts.map(({ name, phones, emails }) => [
        carried(name),
        phones.map(({ number }) => number),
        emails.map(carried),
      ]),
    );
  });
});

describe('any bytes', () => {
  const resultOrTypedError = (bytes) =>
    parseContacts(bytes).then(
      ({ contacts }) => {
        for (const { number } of contacts.flatMap(({ phones }) => phones)) assert.match(number, /^[\d+*#,;?]+$/);
      },
      (error) => assert.equal(error.code, 'FILE_INVALID', error.stack),
    );

  it('give contacts or FILE_INVALID', () =>
    fc.assert(fc.asyncProperty(fc.uint8Array({ maxLength: 200 }), resultOrTypedError), RUNS));

  it('give contacts or FILE_INVALID when they damage a good file', () => {
    const pieces = [
      '"',
      '\\',
      '=',
      ':',
      ';',
      ',',
      '\n',
      '\n ',
      '\xff',
      '\0',
      ';CHARSET=',
      'utf-16',
      ';QUOTED-PRINTABLE',
      '%',
    ];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(9), fc.constantFrom('', ...pieces)), { maxLength: 6 });
    return fc.assert(
      fc.asyncProperty(awkwardContacts, fc.constantFrom('vcard', 'csv'), edits, async (contacts, format, list) => {
        const bytes = [...Buffer.from(await formatContacts(contacts, format))];
        for (const [at, cut, piece] of list) bytes.splice(at % bytes.length, cut, ...Buffer.from(piece, 'latin1'));
        await resultOrTypedError(Uint8Array.from(bytes));
      }),
      RUNS,
    );
  });
});

describe('exportContacts', () => {
  const book = memoryBook({ contacts: [person('Ann', '+1')] });

  it('takes the format from the name, and makes a file for its owner alone', async () => {
    const folder = temporaryFolder();
    for (const [name, format] of Object.entries({ 'a.VCF': 'vcard', 'a.csv': 'csv' })) {
      await exportContacts(book, join(folder, name));
      const file = await readContactFile(join(folder, name));
      assert.deepEqual([file.format, brief(file.contacts)], [format, ['Ann|+1']]);
      assert.equal(statSync(join(folder, name)).mode & 0o777, 0o600);
    }
    await assert.rejects(exportContacts(book, join(folder, 'a.txt')), { code: 'INVALID_ARGUMENT' });
  });

  it('writes through a link, and keeps the permissions', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'real'), 'old', { mode: 0o640 });
    symlinkSync('real', join(folder, 'link.csv'));
    await exportContacts(book, join(folder, 'link.csv'));
    assert.ok(lstatSync(join(folder, 'link.csv')).isSymbolicLink());
    assert.match(readFileSync(join(folder, 'real'), 'utf8'), /Ann/);
    assert.equal(statSync(join(folder, 'real')).mode & 0o777, 0o640);
  });

  it('leaves everything as it was when it fails', async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'a.csv'), 'old');
    const pulled = { list: () => Promise.reject(new CardframeError('CARD_REMOVED', 'Gone.')) };
    await assert.rejects(exportContacts(pulled, join(folder, 'a.csv')), { code: 'CARD_REMOVED' });
    await assert.rejects(exportContacts(book, join(folder, 'no', 'a.csv')), { code: 'IO_FAILED', message: /folder/ });
    await assert.rejects(exportContacts(book, folder, { format: 'csv' }), { code: 'IO_FAILED', message: /regular/ });
    assert.deepEqual([readdirSync(folder), readFileSync(join(folder, 'a.csv'), 'utf8')], [['a.csv'], 'old']);
  });
});
