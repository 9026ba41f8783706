import assert from 'node:assert/strict';
import { simCard } from '@cardframe/sim/emulator';
import * as support from './support.js';

const { adn, altered, ascii, copyOf, fileOf, GENERATIONS, insOf, isWrite, listOf, people, pulledAfter, withSim } =
  support;
const { PHONEBOOK, TELECOM } = support;

const IDS = {
  PSC: '22',
  CC: '23',
  PUID: '24',
  PBR: '30',
  ADN: '3A',
  IAP: '32',
  SNE: '54',
  PBC: '09',
  GRP: '25',
  UID: '1A',
  ANR: '11',
  EMAIL: '50',
  EXT1: '4A',
  AAS: '4B',
  GAS: '4C',
};
const path = (name) => `${PHONEBOOK}/4F${IDS[name]}`;
const contentOf = (sim, name) => fileOf(sim, path(name)).records ?? fileOf(sim, path(name)).data;
const LONG = `+${'1234567890'.repeat(3)}`;
const ADA = {
  name: 'Ada',
  number: LONG,
  email: 'ada@example.com',
  secondName: 'Byron',
  groups: ['Club'],
  additionalNumbers: [{ number: '22', label: 'Work' }],
};
const NEW = {
  name: 'Bob',
  phones: [{ number: LONG }, { number: `${LONG}9`, label: 'Home' }],
  emails: ['bob@example.com'],
  secondName: 'B',
  groups: ['Kin'],
};
const add = (contact) => ({ type: 'add', contact });
const usim = (change = () => undefined, options = {}) =>
  altered(simCard({ contacts: [ADA, ...people(1)], capacity: 6, ...options }), (files) =>
    change(Object.fromEntries(Object.keys(IDS).map((name) => [name, files[path(name)]])), files),
  );
const problemsOf = (editor, changes) =>
  editor
    .plan(changes)
    .then(assert.fail, ({ problems }) =>
      problems.map(({ change, field, index, reason, limit }) => [change, field, index, reason, limit]),
    );
const _ = undefined;

describe('editing a SIM', () => {
  for (const generation of GENERATIONS) {
    it(`writes the bytes of the specification to a ${generation} card`, async () => {
      const sim = simCard({ generation, capacity: 2 });
      await withSim(sim, ({ editor }) =>
        editor.add({ name: 'René_@', phones: [{ number: '+1 (888) 555-1212,12345678*#?' }] }),
      );
      assert.deepEqual(fileOf(sim, `${TELECOM}/6F3A`).records, {
        1: `${'52656E051100'.padEnd(36, 'F')}0B918188551512C221436587FF01`,
      });
      assert.deepEqual(fileOf(sim, `${TELECOM}/6F4A`).records, { 1: '0202BAFDFFFFFFFFFFFFFFFFFF' });
    });

    it(`names the contact when a ${generation} card refuses the write, and does not repeat it`, () => {
      const sim = altered(simCard({ generation, capacity: 2 }), (files) => (files[`${TELECOM}/6F3A`].update = 'admin'));
      return withSim(sim, async ({ editor, commands }) => {
        assert.equal((await editor.capacity()).free, 2);
        assert.equal(commands.filter(isWrite).length, 0);
        await assert.rejects(editor.add({ name: 'Grace' }), {
          code: 'ACCESS_DENIED',
          message: /add the contact "Grace"/,
        });
        assert.equal(commands.filter(isWrite).length, 1);
      });
    });

    it(`asks for the PIN when only writing to a ${generation} card needs it`, () => {
      const sim = altered(simCard({ generation, capacity: 2, pin: '4321' }), (files) => {
        for (const fid of ['6F3A', '6F4A']) files[`${TELECOM}/${fid}`].read = 'always';
      });
      const test = async ({ editor, book }) =>
        assert.deepEqual([await editor.add({ name: 'Grace' })], await book.list());
      return withSim(sim, test, { pinPrompt: () => '4321' });
    });

    it(`keeps the extension record of a ${generation} card's own number`, async () => {
      const sim = altered(simCard({ generation, capacity: 2, phonebook: generation === 'uicc' }), (files) => {
        files[`${TELECOM}/6F40`] = { recordLength: 32, recordCount: 1, records: { 1: adn('Me', '12', 18, '01') } };
        (files[path('EXT1')] ?? files[`${TELECOM}/6F4A`]).records = { 1: '020143' };
      });
      await withSim(sim, async ({ editor, info }) => {
        await editor.remove((await editor.add({ name: 'A', phones: [{ number: LONG }] })).id);
        assert.equal((await info.ownNumbers())[0].phones[0].number, '1234');
      });
    });
  }

  it('puts a new contact in the place of a removed one with one write', () =>
    withSim(simCard({ generation: 'gsm', capacity: 4, contacts: people(3) }), async ({ editor, book }) => {
      const plan = await editor.plan([{ type: 'remove', id: '2' }, { type: 'remove', id: '3' }, add({ name: 'D' })]);
      await editor.apply(plan);
      assert.deepEqual([plan.writes, (await book.list()).map(({ name }) => name)], [2, ['Person 0', 'D']]);
    }));

  it('takes 920x for a write that succeeded', () => {
    const answer = (command, pass) => (isWrite(command) ? pass(command).replace('9000', '9202') : undefined);
    return withSim(
      simCard({ generation: 'gsm', capacity: 2 }),
      async ({ editor, book }) => assert.deepEqual([await editor.add({ name: 'A' })], await book.list()),
      { answer },
    );
  });

  it('tells free entries and the limit of each field', () =>
    withSim(usim(), async ({ editor }) => {
      const limit = (count, length) => ({ count, length });
      const fields = {
        name: limit(1, 18),
        phone: limit(3, 220),
        label: limit(2, 18),
        email: limit(1, 40),
        secondName: limit(1, 18),
        group: limit(4, 18),
      };
      assert.deepEqual(await editor.capacity(), { total: 6, free: 4, fields });
    }));

  it('reports every field that does not fit, and writes nothing', () =>
    withSim(usim(), async ({ editor, commands }) => {
      const phones = [
        { number: '12x', label: 'Cell' },
        { number: '1'.repeat(221) },
        { number: '3', label: 'L'.repeat(19) },
        { number: '4' },
      ];
      const contact = {
        name: 'Ж'.repeat(16),
        phones,
        emails: ['ж@x.org', 'b@x.org'],
        secondName: '東京'.repeat(5),
        groups: [...'abcde'],
      };
      assert.deepEqual(
        await problemsOf(editor, [
          add({ name: 'Fine' }),
          add(contact),
          add({ name: '' }),
          { type: 'update', id: '2', fields: { name: null, phones: null } },
        ]),
        [
          [1, 'name', _, 'too-long', 15],
          [1, 'phone', 0, 'invalid', _],
          [1, 'label', 0, 'too-many', 0],
          [1, 'phone', 3, 'too-many', 3],
          [1, 'phone', 1, 'too-long', 220],
          [1, 'label', 2, 'too-long', 18],
          [1, 'email', 1, 'too-many', 1],
          [1, 'email', 0, 'invalid', _],
          [1, 'secondName', _, 'too-long', 8],
          [1, 'group', 4, 'too-many', 4],
          [2, 'name', _, 'invalid', _],
          [3, 'name', _, 'invalid', _],
        ],
      );
      assert.ok(!commands.some(isWrite));
    }));

  it('reports fields that the card lacks, a full book and a full pool', async () => {
    await withSim(simCard({ generation: 'gsm', capacity: 1 }), async ({ editor }) => {
      assert.deepEqual(await problemsOf(editor, [add(NEW), add({ name: 'x'.repeat(19) })]), [
        [0, 'phone', 1, 'too-many', 1],
        [0, 'email', 0, 'too-many', 0],
        [0, 'secondName', _, 'too-many', 0],
        [0, 'group', 0, 'too-many', 0],
        [1, _, _, 'no-room', _],
        [1, 'name', _, 'too-long', 18],
      ]);
    });
    const small = usim((files) => ['EMAIL', 'EXT1', 'AAS', 'GAS'].forEach((name) => (files[name].recordCount = 1)));
    await withSim(small, async ({ editor }) => {
      assert.deepEqual(
        (await problemsOf(editor, [add(NEW)])).map(([, field, , reason]) => `${field} ${reason}`),
        ['phone', 'phone', 'label', 'email', 'group'].map((field) => `${field} no-room`),
      );
      const fitting = { ...NEW, phones: [{ number: LONG }, { number: '1', label: 'Home' }] };
      assert.equal((await editor.plan([{ type: 'remove', id: '1' }, add(fitting)])).changes.length, 2);
    });
  });

  it('refuses unknown ids and arguments of the wrong type', () =>
    withSim(usim(), async ({ editor }) => {
      for (const id of ['3', '99', '01', '']) await assert.rejects(editor.remove(id), { code: 'CONTACT_NOT_FOUND' });
      for (const call of [
        () => editor.remove(1),
        () => editor.add(),
        () => editor.add({ name: 'A', phones: ['1'] }),
        () => editor.add({ name: 'A', number: '1' }),
        () => editor.update('1', { email: 'a@b' }),
        () => editor.plan({}),
        () => editor.plan(() => undefined),
      ]) {
        await assert.rejects(call, { code: 'INVALID_ARGUMENT' });
      }
    }));

  it('changes only what it is given, and keeps bytes that it does not understand', async () => {
    const name = '8000410064'.padEnd(36, 'F');
    const sim = usim((files) => {
      files.ADN.records[2] = `${name}02A121FFFFFFFFFFFFFFFFFF0705`;
      files.EXT1.records[5] = '01038050AA';
      files.EXT1.records[6] = '7700';
      files.PBC.records[2] = '0101';
    });
    await withSim(sim, async ({ editor }) => {
      await editor.update('2', { name: 'Ad', phones: [{ number: '12' }], emails: ['a@b'] });
      assert.equal(contentOf(sim, 'ADN')[2], `${name}02A121FFFFFFFFFFFFFFFFFF0705`);
      await editor.update('2', { phones: [{ number: '3'.repeat(21) }] });
    });
    assert.equal(contentOf(sim, 'ADN')[2], `${name}0B81${'33'.repeat(10)}0702`);
    const { 2: digits, 5: subaddress, 6: unknown } = contentOf(sim, 'EXT1');
    assert.deepEqual(
      [digits, subaddress.slice(0, 10), unknown.slice(0, 4)],
      ['0201F3FFFFFFFFFFFFFFFFFF05', '01038050AA', '7700'],
    );
    assert.equal(contentOf(sim, 'PBC')[2], '0001');
  });

  it('clears fields with null, and frees their records', async () => {
    const sim = usim();
    const cleared = await withSim(sim, ({ editor }) =>
      editor.update('1', { phones: null, emails: null, secondName: null, groups: null }),
    );
    assert.deepEqual(
      [cleared, (await listOf(sim))[0]],
      Array(2).fill({ id: '1', name: 'Ada', phones: [], emails: [] }),
    );
    for (const name of ['IAP', 'ANR', 'EMAIL', 'SNE', 'EXT1']) assert.deepEqual(contentOf(sim, name), {}, name);
  });

  it('frees shared records only with their last user', async () => {
    const sim = usim((files) => {
      files.ADN.records[2] = files.ADN.records[1];
      files.IAP.records[2] = files.IAP.records[1];
      files.GRP.records[2] = files.GRP.records[1];
      files.AAS.records[4] = ascii('Unused');
    });
    const [, twin] = await listOf(sim);
    await withSim(copyOf(sim), async ({ editor, book }) => {
      await editor.update('1', { ...NEW, groups: null });
      assert.deepEqual((await book.list())[1], twin);
    });
    await withSim(sim, async ({ editor, book }) => {
      await editor.remove('1');
      assert.deepEqual(await book.list(), [twin]);
      await editor.remove('2');
    });
    for (const name of ['ADN', 'IAP', 'ANR', 'EMAIL', 'SNE', 'EXT1', 'GAS'])
      assert.deepEqual(contentOf(sim, name), {}, name);
    assert.deepEqual(Object.keys(contentOf(sim, 'AAS')), ['4']);
  });

  it('takes the record of an unused label only when the file is full', () =>
    withSim(
      usim((files) => (files.AAS.recordCount = 1)),
      async ({ editor }) => {
        await editor.update('1', { phones: [{ number: '1' }] });
        assert.deepEqual((await editor.add(NEW)).phones, NEW.phones);
      },
    ));

  it('gives a new contact nothing that a 2G phone left behind', async () => {
    const sim = usim((files) => {
      delete files.ADN.records[1];
      files.PBC.records[1] = '0101';
    });
    await withSim(sim, ({ editor }) => editor.add({ name: 'New' }));
    assert.deepEqual(
      [(await listOf(sim))[0], contentOf(sim, 'PBC')[1]],
      [{ id: '1', name: 'New', phones: [], emails: [] }, '0000'],
    );
  });

  it('gives later contacts of a plan nothing either, on a card that cannot search', async () => {
    const contacts = [ADA, { ...ADA, record: 4 }];
    const sim = usim((files) => delete files.ADN.records[4], { contacts, lacks: ['search'] });
    const names = ['B', 'C', 'D'];
    await withSim(sim, async ({ editor }) => editor.apply(await editor.plan(names.map((name) => add({ name })))));
    assert.deepEqual((await listOf(sim))[3], { id: '4', name: 'D', phones: [], emails: [] });
    for (const name of ['ANR', 'EMAIL', 'SNE']) assert.deepEqual(Object.keys(contentOf(sim, name)), ['1'], name);
  });

  it('gives out no record that a dangling pointer names', () =>
    withSim(
      usim((files) => (files.IAP.records[2] = 'FFFF02')),
      async ({ editor, book }) => {
        await editor.add(NEW);
        assert.deepEqual((await book.list())[1].emails, []);
      },
    ));

  it('frees no pool record while a damaged entry may link to it, and removes that entry', async () => {
    const sim = usim((files) => (files.ADN.failures = { 1: '6581' }));
    const extension = contentOf(sim, 'EXT1')[1];
    await withSim(sim, async ({ editor }) => {
      await editor.add(NEW);
      assert.equal(contentOf(sim, 'EXT1')[1], extension);
      await assert.rejects(editor.update('1', { name: 'A' }), { code: 'DOES_NOT_FIT' });
      await editor.remove('1');
    });
    assert.deepEqual(await support.namesOf(sim), ['Person 0', 'Bob']);
  });

  for (const [doubt, change] of Object.entries({
    'EF.IAP is missing': (_files, all) => delete all[path('IAP')],
    'EF.ANR is missing': (_files, all) => delete all[path('ANR')],
    'a record of EF.PBR is malformed': (files) =>
      Object.assign(files.PBR, { recordCount: 2 }) && (files.PBR.records[2] = 'A87F'),
    'EF.PBR cannot be read': (files) => (files.PBR.failures = { 1: '6581' }),
    'EF.MSISDN cannot be read': (_files, all) =>
      (all[`${TELECOM}/6F40`] = { recordLength: 32, recordCount: 1, read: 'admin' }),
  })) {
    it(`takes no extension record for a leftover when ${doubt}`, () => {
      const sim = usim((files, all) => {
        files.EXT1.records[7] = '020121';
        change(files, all);
      });
      return withSim(sim, async ({ editor }) => assert.equal((await editor.plan([])).writes, 0));
    });
  }

  it('neither asks for the PIN again nor writes again when a write needs more than PIN1', () => {
    const sim = altered(simCard({ capacity: 2, pin: '4321' }), (files) => (files[`${TELECOM}/6F3A`].update = 'admin'));
    const test = async ({ editor, commands }) => {
      await assert.rejects(editor.add({ name: 'Grace' }), { code: 'ACCESS_DENIED', message: /Grace/ });
      assert.deepEqual([commands.filter(isWrite).length, commands.filter(support.presentsSecret).length], [1, 1]);
    };
    return withSim(sim, test, { pinPrompt: () => '4321' });
  });

  it('keeps an entry whose only number is an additional one', () =>
    withSim(usim(undefined, { contacts: [{ ...ADA, number: '' }] }), async ({ editor, book }) => {
      const [ada] = await book.list();
      assert.equal((await editor.plan([{ type: 'update', id: '1', fields: ada }])).writes, 0);
    }));

  it('finishes an update that gives the same number twice', () => {
    const contacts = [{ name: 'A', additionalNumbers: [{ number: '22' }] }];
    return withSim(usim(undefined, { contacts }), async ({ editor }) => {
      const phones = [{ number: '22' }, { number: '22' }];
      const { writes } = await editor.plan([{ type: 'update', id: '1', fields: { phones } }]);
      assert.equal(writes, 2, 'EF.CC and EF.ADN');
    });
  });

  it("never lets two sets that share a type 1 file show each other's records", () => {
    const sim = usim((files) => (files.PBR.records[2] = files.PBR.records[2].replace(/C3034F55../, 'C3034F5409')), {
      capacity: 253,
      contacts: [ADA, ...people(249)],
    });
    return withSim(sim, async ({ editor, book }) => {
      const before = await book.list();
      const added = await editor.add({ name: 'New' });
      await assert.rejects(editor.update(added.id, { secondName: 'X' }), { code: 'DOES_NOT_FIT' });
      assert.deepEqual(await book.list(), [...before, { id: '252', name: 'New', phones: [], emails: [] }]);
    });
  });

  it('frees the label and group of a removal from any pull point', async () => {
    for (let done = 0; done < 9; done++) {
      const sim = usim();
      await assert.rejects(
        withSim(sim, ({ editor }) => editor.remove('1'), { answer: pulledAfter(done) }),
        { code: 'CARD_REMOVED' },
      );
      await withSim(sim, ({ editor }) => editor.remove('1'));
      for (const name of ['AAS', 'GAS', 'EXT1', 'EMAIL'])
        assert.deepEqual(contentOf(sim, name), {}, `${name} after ${done}`);
    }
  });
});

describe("a phonebook's counters", () => {
  const counters = (sim) => [
    ...['PSC', 'CC', 'PUID'].map((name) => contentOf(sim, name)),
    Object.values(contentOf(sim, 'UID')).slice(0, 3).join(),
  ];

  it('count each change, and give no UID out twice', async () => {
    const sim = usim();
    await withSim(sim, async ({ editor }) => {
      await editor.update('1', { name: 'Ada' });
      assert.deepEqual(counters(sim), ['00000000', '0000', '0002', '0001,0002,0000']);
      await editor.update('1', { name: 'A' });
      await editor.remove('2');
      assert.deepEqual(counters(sim), ['00000000', '0002', '0002', '0001,0002,0000']);
      await editor.apply(await editor.plan([add({ name: 'B' }), add({ name: 'C' })]));
    });
    assert.deepEqual(counters(sim), ['00000000', '0004', '0004', '0001,0003,0004']);
  });

  it('start again with a new EF.PSC when they run out', async () => {
    const uids = usim(
      (files) => Object.assign(files.UID.records, { 1: 'FFFE', 2: 'FFFF' }) && (files.PUID.data = 'FFFF'),
    );
    const changes = usim((files) => (files.CC.data = 'FFFF'));
    for (const sim of [uids, changes]) {
      await withSim(sim, ({ editor }) => editor.add({ name: 'B' }));
      assert.deepEqual(counters(sim), ['00000001', '0001', '0003', '0001,0002,0003']);
    }
  });

  it('give a UID to an updated contact that has none, even without EF.PUID', async () => {
    const sim = usim((files, all) => {
      Object.assign(files.UID.records, { 1: '0000', 2: '0007' });
      delete all[path('PUID')];
    });
    await withSim(sim, ({ editor }) => editor.update('1', { name: 'A' }));
    assert.equal(contentOf(sim, 'UID')[1], '0008');
  });
});

describe('a plan for a SIM', () => {
  for (const [kind, options] of Object.entries({
    '2G SIM': { generation: 'gsm' },
    UICC: {},
    phonebook: { phonebook: true },
  })) {
    it(`goes stale when the ${kind} changes under it`, () =>
      withSim(simCard({ ...options, capacity: 6, contacts: people(2) }), async ({ editor, commands }) => {
        for (const [change, meanwhile] of [
          [add({ name: 'A' }), () => editor.add({ name: 'B' })],
          [{ type: 'remove', id: '1' }, () => editor.update('1', { name: 'C' })],
          [{ type: 'update', id: '2', fields: { name: 'D' } }, (plan) => editor.apply(plan)],
        ]) {
          const plan = await editor.plan([change]);
          await meanwhile(plan);
          const sent = commands.length;
          await assert.rejects(editor.apply(plan), { code: 'PLAN_STALE' });
          assert.ok(!commands.slice(sent).some(isWrite));
        }
      }));
  }

  it('is refused by another card', async () => {
    const plan = await withSim(usim(), ({ editor }) => editor.plan([add(NEW)]));
    await withSim(usim(), ({ editor }) => assert.rejects(editor.apply(plan), { code: 'PLAN_STALE' }));
  });

  it('for 200 contacts reads no record twice, and stops when aborted', () =>
    withSim(simCard({ phonebook: true, contacts: people(20) }), async ({ editor, book, commands }) => {
      const plan = await editor.plan(people(200).map(({ name, number }) => add({ name, phones: [{ number }] })));
      const controller = new AbortController();
      const onProgress = ({ done }) => done === 252 && controller.abort();
      await assert.rejects(editor.apply(plan, { signal: controller.signal, onProgress }), { code: 'ABORTED' });
      assert.ok(commands.filter((command) => insOf(command) === 'B2').length < 30);
      assert.equal((await book.list()).length, 70);
    }));
});
