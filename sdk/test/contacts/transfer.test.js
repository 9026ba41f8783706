import assert from 'node:assert/strict';
import { importContacts, parseContacts, syncContacts } from '@cardframe/sdk';
import fc from 'fast-check';
import { memoryBook, PLAIN, RICH } from './memory-book.js';
import { brief, collidingContacts, content, person, SEED } from './support.js';

const LONG = 'Alexandra Hamilton-Smythe';
const yes = { confirm: () => true };
const actions = ({ adaptations }) => adaptations.map(({ action, field }) => `${action} ${field ?? 'contact'}`);
const mailed = (contact, ...emails) => ({ ...contact, emails });

describe('importContacts', () => {
  it('shortens, splits and leaves out, reports each, and reads the book once', async () => {
    const book = memoryBook();
    const report = await importContacts(book.editor, [
      person('Bob', '9'),
      mailed(person(LONG, '1', '2'), 'a@example.org'),
    ]);
    assert.deepEqual(brief(book.contacts), ['Bob|9', 'Alexandra Hami|1', 'Alexandra Hami|2']);
    assert.deepEqual(actions(report), ['left-out email', 'shortened name', 'split phone']);
    assert.ok(
      report.adaptations.every(
        ({ contact, name, message }) => contact === 1 && name === LONG && message.includes(LONG),
      ),
    );
    assert.deepEqual([report.applied, report.writes, book.readings], [true, 3, 1]);
  });

  it('never cuts a number, an address or a character', async () => {
    const book = memoryBook({ fields: RICH, refuses: /;/ });
    const contact = mailed(
      person(`${'a'.repeat(18)}👩‍🚀`, '1'.repeat(21), '2;3'),
      `${'a'.repeat(30)}@b.example`,
      'c@d.example',
    );
    const report = await importContacts(book.editor, [contact]);
    assert.deepEqual(brief(book.contacts), [`${'a'.repeat(18)}|2,3|c@d.example`]);
    assert.deepEqual(actions(report), ['changed phone', 'left-out phone', 'left-out email', 'shortened name']);
  });

  it('makes a name plainer until the card takes it', async () => {
    const book = memoryBook({ refuses: /[^ -~]/u });
    assert.deepEqual(actions(await importContacts(book.editor, [person('Zoë 😀 Lee', '1')])), ['changed name']);
    assert.deepEqual(brief(book.contacts), ['Zoe Lee|1']);
  });

  it('names a contact that is an address alone, or leaves it out where addresses have no place', async () => {
    const [rich, plain] = [memoryBook({ fields: RICH }), memoryBook()];
    for (const book of [rich, plain]) await importContacts(book.editor, [mailed(person(''), 'a@example.org')]);
    assert.deepEqual([brief(rich.contacts), plain.contacts], [['a@example.org|a@example.org'], []]);
  });

  it('adapts when a pool that contacts share runs out', async () => {
    const book = memoryBook({ fields: RICH, pools: { email: 1, phone: 1 } });
    const contacts = [
      mailed(person('Ann', '1', '2'), 'a@example.org'),
      mailed(person('Bob', '3', '4'), 'b@example.org'),
    ];
    assert.deepEqual(actions(await importContacts(book.editor, contacts)), ['left-out email', 'split phone']);
    assert.deepEqual(brief(book.contacts), ['Ann|1|2|a@example.org', 'Bob|3', 'Bob|4']);
  });

  it('writes nothing under strict, in a dry run, or when one entry is missing', async () => {
    const book = memoryBook({ total: 2 });
    const contacts = [person(LONG, '1', '2')];
    const error = await importContacts(book.editor, contacts, { strict: true }).catch((caught) => caught);
    assert.deepEqual(
      [error.code, actions({ adaptations: error.problems })],
      ['DOES_NOT_FIT', ['shortened name', 'split phone']],
    );
    const { applied, changes } = await importContacts(book.editor, contacts, { dryRun: true });
    assert.deepEqual([applied, changes.length], [false, 2]);
    const message = /need 3 entries, and the card has 2 free/;
    await assert.rejects(importContacts(book.editor, [...contacts, person('Bob', '3')]), {
      code: 'DOES_NOT_FIT',
      message,
    });
    assert.equal(book.writes, 0);
  });

  it('lets strict pass the loss of "Mobile", but not of a label that somebody chose', async () => {
    const labelled = (label) =>
      importContacts(memoryBook().editor, [{ name: 'Ann', phones: [{ number: '1', label }] }], { strict: true });
    assert.match((await labelled('Mobile')).notes[0], /Mobile/);
    await assert.rejects(labelled('Boat'), { code: 'DOES_NOT_FIT', message: /Boat/ });
  });

  it('completes a contact that the card has, and keeps namesakes apart', async () => {
    const book = memoryBook({ fields: RICH, contacts: [person('Ann', '1', '7'), person('Bob', '2')] });
    const report = await importContacts(book.editor, [person('Ann', '3', '1'), person('Bob', '4'), person('Bob', '4')]);
    assert.deepEqual(brief(book.contacts), ['Ann|1|7|3', 'Bob|2', 'Bob|4']);
    assert.match(report.notes[0], /stored once/);
  });

  it('adds a further entry when the namesake is too full for the new values', async () => {
    const book = memoryBook({ fields: RICH, contacts: [mailed(person('Ann', '1'), 'a@example.org')] });
    await importContacts(book.editor, [mailed(person('Ann', '1', '2'), 'b@example.org')]);
    assert.deepEqual(brief(book.contacts), ['Ann|1|a@example.org', 'Ann|2|b@example.org']);
  });

  it('knows a name that a part of the book with less room has cut', async () => {
    const book = memoryBook({ fields: RICH, contacts: [person('Alexandra Hami', '1')] });
    const narrow = ({ type }, change) =>
      type === 'update' ? [{ change, field: 'name', reason: 'too-long', limit: 14 }] : [];
    const withNarrowPart = (snapshot) => ({
      ...snapshot,
      check: (changes) => [
        ...changes.flatMap(narrow),
        ...snapshot.check(changes.filter(({ type }) => type !== 'update')),
      ],
    });
    const editor = { plan: (decide) => book.editor.plan((snapshot) => decide(withNarrowPart(snapshot))) };
    for (const job of [importContacts, syncContacts])
      assert.deepEqual((await job(editor, [person(LONG, '1')])).changes, []);
  });

  it('reports a spoiled number with its row, and imports the other rows', async () => {
    const book = memoryBook();
    const file = await parseContacts('Name,Phone\nAnn,0555123\nBob,+15555550100\nCy,4.41E+11');
    const { adaptations } = await importContacts(book.editor, file);
    assert.deepEqual(brief(book.contacts), ['Ann|0555123', 'Bob|+15555550100']);
    assert.match(adaptations[0].message, /"Cy" \(row 4\).*4\.41E\+11/);
  });

  it('refuses bytes or a URL as its source', async () => {
    for (const source of [Buffer.from('Name\nAnn'), new URL('file:///a.csv'), undefined])
      await assert.rejects(importContacts(memoryBook().editor, source), { code: 'INVALID_ARGUMENT' });
  });

  it('adds nothing to a card that the first import filled', async () => {
    const book = memoryBook({ total: 2 });
    await importContacts(book.editor, [person(LONG, '1', '2')]);
    const { changes, unchanged } = await importContacts(book.editor, [person(LONG, '1', '2')]);
    assert.deepEqual([changes, unchanged], [[], 1]);
  });
});

describe('syncContacts', () => {
  const contacts = [person('Ann', '1'), person('Bob', '2'), person('Cy', '3'), person('Di', '4')];

  it('writes once for each contact that differs, and keeps ids', async () => {
    const book = memoryBook({ contacts, total: 4 });
    await syncContacts(
      book.editor,
      [person('Eve', '5'), person('Cyril', '3'), person('Bob', '9'), person('Ann', '1')],
      yes,
    );
    assert.deepEqual(brief(book.contacts), ['Ann|1', 'Bob|9', 'Cyril|3', 'Eve|5']);
    assert.deepEqual([book.writes, book.contacts.slice(0, 3).map(({ id }) => id)], [4, ['old0', 'old1', 'old2']]);
  });

  it('deletes a contact or a value only after a yes, and asks only then', async () => {
    const book = memoryBook({ contacts });
    const asked = [];
    const confirm = ({ changes }) => (asked.push(changes.map(({ type }) => type)), false);
    for (const options of [{}, { confirm }])
      await assert.rejects(syncContacts(book.editor, contacts.slice(1), options), {
        code: 'DECLINED',
        message: /"Ann"/,
      });
    await assert.rejects(syncContacts(book.editor, contacts.with(0, person('Ann')), { confirm }), { code: 'DECLINED' });
    assert.equal(book.writes, 0);
    await syncContacts(book.editor, [...contacts, person('Eve', '5')], { confirm });
    assert.deepEqual([asked, book.writes], [[['remove'], ['update']], 1]);
  });

  it('leaves alone the fields for which a CSV file has no column', async () => {
    const ann = { name: 'Ann', phones: [{ number: '1', label: 'Boat' }], emails: ['a@example.org'], groups: ['Choir'] };
    const book = memoryBook({ fields: RICH, contacts: [ann] });
    await syncContacts(book.editor, await parseContacts('Name,Phone\nAnne,1'));
    assert.deepEqual(book.contacts.map(content), [{ ...ann, name: 'Anne' }]);
  });

  it('keeps the number on the card when the file has it spoiled', async () => {
    const book = memoryBook({ contacts: [person('Alexandra Hami', '441234567890')] });
    const report = await syncContacts(book.editor, await parseContacts(`Name,Phone\n${LONG},4.41E+11`), yes);
    assert.deepEqual([report.changes, report.adaptations.length > 0], [[], true]);
  });
});

describe('on any book', () => {
  const pools = fc.record({ email: fc.nat(3), phone: fc.nat(4) }, { requiredKeys: [] });
  const layout = fc.record({ fields: fc.constantFrom(PLAIN, RICH), pools, total: fc.constant(80) });
  const holds = (book, { name, phones }) =>
    phones.every(({ number }) =>
      book.contacts.some((each) => name.startsWith(each.name) && each.phones.some((phone) => phone.number === number)),
    );
  const check = (property) =>
    fc.assert(
      fc.asyncProperty(layout, collidingContacts, collidingContacts, fc.nat(4), async (options, old, file, pull) => {
        const book = memoryBook(options);
        await importContacts(book.editor, old);
        await property(book, file, book.writes + pull, options);
      }),
      { ...SEED, numRuns: Number(process.env.CARDFRAME_RUNS ?? 300) },
    );
  async function interruptedThenAgain(book, pulledAfter, job) {
    book.pulledAfter = pulledAfter;
    await job().catch((error) => assert.equal(error.code, 'CARD_REMOVED', error.stack));
    book.pulledAfter = undefined;
    await job();
  }

  it('an import loses nothing, survives a pulled card, and then has nothing to add', () =>
    check(async (book, file, pulledAfter) => {
      const before = book.contacts;
      await interruptedThenAgain(book, pulledAfter, () => importContacts(book.editor, file));
      assert.ok([...before, ...file].every((contact) => holds(book, contact)));
      assert.deepEqual((await importContacts(book.editor, file)).changes, []);
    }));

  it('a sync leaves the numbers of the file alone, survives a pulled card, and then has nothing to do', () =>
    check(async (book, colliding, pulledAfter, { pools }) => {
      // Namesakes that share numbers can divide a used-up pool between them in more than one way.
      const apart = ({ name, phones, ...rest }, at) => ({
        ...rest,
        name: `${at}${name}`,
        phones: phones.map((phone, index) => ({ ...phone, number: `${phone.number}${at}${index}` })),
      });
      const file = Object.keys(pools).length > 0 ? colliding.map(apart) : colliding;
      await interruptedThenAgain(book, pulledAfter, () => syncContacts(book.editor, file, yes));
      assert.ok(file.every((contact) => holds(book, contact)));
      for (const { name, phones } of book.contacts) {
        const numbers = file.filter((each) => each.name.startsWith(name)).flatMap((each) => each.phones);
        assert.ok(phones.every(({ number }) => numbers.some((phone) => phone.number === number)));
      }
      assert.deepEqual((await syncContacts(book.editor, file, yes)).changes, []);
    }));
});
