import assert from 'node:assert/strict';
import { simCard } from '@cardframe/sim/emulator';
import fc from 'fast-check';
import { altered, copyOf, isWrite, listOf, PHONEBOOK, pulledAfter, SEED, USIM, withSim } from './support.js';

const TAGS = {
  ADN: 'C0',
  IAP: 'C1',
  EXT1: 'C2',
  SNE: 'C3',
  ANR: 'C4',
  PBC: 'C5',
  GRP: 'C6',
  AAS: 'C7',
  GAS: 'C8',
  UID: 'C9',
  EMAIL: 'CA',
};
const LENGTHS = { ADN: 26, EXT1: 13, SNE: 12, ANR: 15, PBC: 2, GRP: 2, AAS: 8, GAS: 8, UID: 2, EMAIL: 16 };
const byte = (value) => value.toString(16).padStart(2, '0').toUpperCase();

const linkTypes = (least, most) => fc.array(fc.constantFrom(1, 2), { minLength: least, maxLength: most });
const often = fc.constantFrom(true, true, true, false);
const layouts = fc.record({
  sets: fc.array(
    fc.record({
      size: fc.integer({ min: 2, max: 5 }),
      pool: fc.integer({ min: 2, max: 8 }),
      ANR: linkTypes(0, 3),
      EMAIL: linkTypes(0, 2),
      SNE: linkTypes(0, 1),
    }),
    { minLength: 1, maxLength: 2 },
  ),
  has: fc.record({ EXT1: often, AAS: often, GAS: often, PBC: often, UID: often }),
  ...{ sharePools: fc.boolean(), zeroed: fc.boolean(), sfi: fc.boolean(), local: fc.boolean() },
  lacks: fc.subarray(['search', 'sfi', 'path']),
});

/** An empty card of this layout, and for each set the files that EF.PBR names. */
function build({ sets, has, sharePools, zeroed, sfi, local, lacks }) {
  const directory = local ? `${USIM}/5F3A` : PHONEBOOK;
  const files = new Map();
  const named = sets.map((set, index) => {
    const columns = ['EMAIL', 'ANR', 'SNE'].flatMap((kind) => set[kind].map((type, n) => [kind, type, n]));
    const pointers = columns.filter(([, type]) => type === 2).length;
    const own = ['ADN', pointers && 'IAP', has.PBC && 'PBC', has.GAS && 'GRP', has.UID && 'UID'].filter(Boolean);
    const pools = ['EXT1', 'AAS', 'GAS'].filter((kind) => has[kind]);
    return [...own.map((kind) => [kind, 1]), ...columns, ...pools.map((kind) => [kind, 3])].map(([kind, type, n]) => {
      const key = [kind, type, n, type > 1 && sharePools ? 0 : index].join();
      const recordLength = (LENGTHS[kind] ?? pointers) + (type === 2 ? 2 : 0);
      const recordCount = type === 1 ? set.size : set.pool;
      const blank = { PBC: '0000', GRP: '0000', UID: '0000', EXT1: '00' }[kind];
      const records = Object.fromEntries(
        Array.from({ length: zeroed && blank ? recordCount : 0 }, (_, r) => [r + 1, blank]),
      );
      const id = files.size + 1;
      const state = {
        path: `${directory}/4F${byte(0x40 + id)}`,
        recordLength,
        recordCount,
        records,
        ...(sfi && id <= 30 && { sfi: id }),
      };
      if (!files.has(key)) files.set(key, { kind, type, state });
      return files.get(key);
    });
  });
  const tlv = (tag, value) => (value ? tag + byte(value.length / 2) + value : '');
  const entry = ({ kind, state }) => tlv(TAGS[kind], state.path.slice(-4) + (state.sfi ? byte(state.sfi) : ''));
  const pbr = named.map((set) =>
    ['A8', 'A9', 'AA']
      .map((tag, n) =>
        tlv(
          tag,
          set
            .filter(({ type }) => type === n + 1)
            .map(entry)
            .join(''),
        ),
      )
      .join(''),
  );
  const sim = altered(simCard({ lacks, capacity: 1 }), (all) => {
    for (const { state } of files.values()) all[state.path] = state;
    all[`${directory}/4F30`] = {
      recordLength: 90,
      recordCount: pbr.length,
      records: Object.fromEntries(pbr.map((hex, n) => [n + 1, hex])),
    };
    for (const [fid, data] of [
      ['22', '00000000'],
      ['23', '0000'],
      ['24', '0000'],
    ])
      all[`${directory}/4F${fid}`] = { data };
  });
  return { sim, named };
}

/** Follows the links of 3GPP TS 31.102 clause 4.4.2 over the raw files, and checks that they reach all that is filled. */
function assertNoLeak(sim, named, { mayPointToBlank = false } = {}) {
  const { files } = sim.save();
  const recordsOf = (file) => files.find(({ path }) => path === file.state.path).records;
  const reached = new Set();
  const visit = (file, number) => {
    reached.add(`${file.state.path}#${number}`);
    return Buffer.from(recordsOf(file)[number] ?? 'FF'.repeat(file.state.recordLength), 'hex');
  };
  const uids = [];
  for (const set of named) {
    const one = (kind) => set.find((file) => file.kind === kind);
    const follow = (next) => next === 0xff || follow(visit(one('EXT1'), next)[12]);
    for (const number of Object.keys(recordsOf(one('ADN')))) {
      follow(visit(one('ADN'), number).at(-1));
      if (one('UID')) uids.push(visit(one('UID'), number).readUint16BE());
      const pointers = one('IAP') ? [...visit(one('IAP'), number)] : [];
      for (const file of set.filter(({ type }) => type < 3)) {
        const place = file.type === 1 ? number : pointers.shift();
        if (place === 0xff) continue;
        const record = visit(file, place);
        if (mayPointToBlank && record.every((each) => each === 0xff)) continue;
        if (file.type === 2) assert.deepEqual([...record.subarray(-2)], [one('ADN').state.sfi ?? 0xff, Number(number)]);
        if (file.kind === 'ANR') follow(record[14]);
      }
    }
  }
  assert.ok(new Set(uids).size === uids.length && uids.every((uid) => uid > 0 && uid < 0xffff), `UIDs ${uids}`);
  for (const file of named.flat().filter(({ kind }) => !['UID', 'AAS', 'GAS'].includes(kind))) {
    for (const [number, hex] of Object.entries(recordsOf(file))) {
      assert.ok(
        reached.has(`${file.state.path}#${number}`) || /^(00)*(FF)*$/.test(hex),
        `${file.kind} ${number} leaks ${hex}`,
      );
    }
  }
}

const some = (values, most) => fc.uniqueArray(fc.constantFrom(...values), { maxLength: most });
const number = fc.constantFrom(
  '1',
  '+4930123',
  '*100#',
  '0'.repeat(20),
  `+${'12'.repeat(11)}`,
  `+${'21'.repeat(11)}`,
  `5,${'34'.repeat(22)}`,
);
const label = fc.constantFrom(undefined, undefined, 'Home', 'Work', 'Дача');
const FIELDS = {
  phones: fc
    .array(fc.tuple(number, label), { maxLength: 3 })
    .map((list) =>
      list.map(([digits, text], index) => ({ number: digits, ...(index > 0 && text && { label: text }) })),
    ),
  emails: some(['a@x.org', 'b_1@x.org', 'sixteen@long.org'], 2),
  secondName: fc.constantFrom('Jr', '小林', 'Twelve chars'),
  groups: some(['Family', 'Club', 'Друг'], 2),
};
const nullable = Object.fromEntries(Object.entries(FIELDS).map(([key, values]) => [key, fc.option(values)]));
const operation = fc.oneof(
  { weight: 3, arbitrary: fc.record({ type: fc.constant('add'), fields: fc.record(FIELDS, { requiredKeys: [] }) }) },
  {
    weight: 3,
    arbitrary: fc.record({
      type: fc.constant('update'),
      pick: fc.nat(),
      rename: fc.boolean(),
      fields: fc.record(nullable, { requiredKeys: [] }),
    }),
  },
  fc.record({ type: fc.constant('remove'), pick: fc.nat() }),
);

/** The model: what a contact is after these fields are given. */
function merged(contact, fields) {
  const { id, name, phones, emails, secondName, groups } = { ...contact, ...fields };
  return {
    id,
    name,
    phones: phones ?? [],
    emails: emails ?? [],
    ...(secondName && { secondName }),
    ...(groups?.length && { groups }),
  };
}

/** Cuts lists to what the card has fields for, so that most changes fit. Names are unique, and tell contacts apart. */
function toChange({ type, pick, rename, fields = {} }, contacts, limits, name) {
  const { phones, emails, secondName, groups } = fields;
  const cut = {
    ...fields,
    ...(phones && {
      phones: phones
        .slice(0, limits.phone.count)
        .map((phone) => (limits.label.count ? phone : { number: phone.number })),
    }),
    ...(emails && { emails: emails.slice(0, limits.email.count) }),
    ...(groups && { groups: groups.slice(0, limits.group.count) }),
    ...(secondName && !limits.secondName.count && { secondName: null }),
  };
  if (type === 'add' || contacts.length === 0) return { type: 'add', contact: { ...cut, name } };
  return { type, id: contacts[pick % contacts.length].id, fields: { ...cut, ...(rename && { name }) } };
}

function applied(contacts, change, id) {
  if (change.type === 'add') return [...contacts, merged({ id }, change.contact)].sort((a, b) => a.id - b.id);
  return contacts.flatMap((each) =>
    each.id !== change.id ? each : change.type === 'remove' ? [] : merged(each, change.fields),
  );
}

function assertOldOrNew(now, before, after) {
  for (const id of new Set([...now, ...before, ...after].map((contact) => contact.id))) {
    const [found, old, wanted] = [now, before, after].map((list) => list.find((contact) => contact.id === id));
    const isEither = (value, ...choices) =>
      assert.ok(
        choices.some((each) => JSON.stringify(each) === JSON.stringify(value)),
        JSON.stringify({ found, old, wanted }),
      );
    if (!old || !wanted) {
      isEither(found, old, wanted);
      continue;
    }
    for (const key of ['name', 'secondName', 'groups', 'damaged']) isEither(found[key], old[key], wanted[key]);
    for (const key of ['phones', 'emails']) {
      const same = JSON.stringify(old[key]) === JSON.stringify(wanted[key]);
      if (same || Math.max(old[key].length, wanted[key].length) <= 1) isEither(found[key], old[key], wanted[key]);
      for (const value of found[key]) isEither(value, ...old[key], ...wanted[key]);
    }
  }
}

/** Pulls the card after each write of the change, then runs the job again, or one with no changes. */
async function pullEverywhere(start, named, change, writes, before, after) {
  for (let done = 0; done < writes; done++) {
    const sim = copyOf(start);
    const job = async ({ editor }) => editor.apply(await editor.plan([change]));
    await assert.rejects(withSim(sim, job, { answer: pulledAfter(done) }), { code: 'CARD_REMOVED' });
    assertOldOrNew(await listOf(sim), before, after);
    const swept = copyOf(sim);
    await withSim(swept, async ({ editor }) => editor.apply(await editor.plan([])));
    assertNoLeak(swept, named, { mayPointToBlank: true });
    await withSim(sim, job);
    assert.deepEqual(await listOf(sim), after);
    assertNoLeak(sim, named);
  }
}

async function runAgainstModel(layout, operations, tally, pull) {
  const { sim, named } = build(layout);
  await withSim(sim, async ({ book, editor, commands }) => {
    const { fields: limits, total } = await editor.capacity();
    let model = [];
    for (const [index, each] of operations.entries()) {
      const change = toChange(each, model, limits, index % 2 ? `Имя ${index}` : `Name ${index}`);
      const start = copyOf(sim);
      const plan = await editor.plan([change]).catch((error) => assert.equal(error.code, 'DOES_NOT_FIT', error.stack));
      tally[plan ? 'made' : 'refused']++;
      if (!plan) continue;
      const [sent, revision] = [commands.length, sim.revision];
      await editor.apply(plan);
      assert.deepEqual(
        [commands.slice(sent).filter(isWrite).length, sim.revision - revision],
        [plan.writes, plan.writes],
      );
      const after = applied(model, change, plan.changes[0].after?.id);
      assert.deepEqual(await book.list(), after);
      assertNoLeak(sim, named);
      if (change.type === 'update') assert.equal((await editor.plan([change])).writes, 0);
      if (pull) await pullEverywhere(start, named, change, plan.writes, model, after);
      tally.writes += plan.writes;
      model = after;
    }
    assert.equal((await editor.capacity()).free, total - model.length);
    await editor.apply(await editor.plan(model.map(({ id }) => ({ type: 'remove', id }))));
    assert.deepEqual(await book.list(), []);
    assertNoLeak(sim, named);
  });
}

describe('the SIM editor on random layouts', () => {
  const check = async (numRuns, length, pull, cards = layouts) => {
    const tally = { made: 0, refused: 0, writes: 0 };
    const operations = fc.array(operation, { minLength: length, maxLength: length });
    const property = fc.asyncProperty(cards, operations, (layout, list) => runAgainstModel(layout, list, tally, pull));
    await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true });
    assert.ok(tally.made > 2 * tally.refused && tally.writes > 2 * tally.made, JSON.stringify(tally));
  };

  it('agrees with a simple model', () => check(40, 12, false));

  it('can be pulled after any write, and finishes when run again', () => check(15, 7, true));

  it('does so too where it cannot search for what was left', () => {
    const cards = layouts.map((layout) => ({
      ...layout,
      sets: layout.sets.map((set) => ({ ...set, size: set.size + 3 })),
      lacks: ['search'],
    }));
    return check(8, 9, true, cards);
  });

  it('plans many changes as it would make them one by one', async () => {
    const property = fc.asyncProperty(
      layouts,
      fc.array(operation, { minLength: 12, maxLength: 12 }),
      async (layout, operations) => {
        const [single, batch] = [build(layout), build(layout)];
        const changes = [];
        await withSim(single.sim, async ({ book, editor }) => {
          const { fields } = await editor.capacity();
          for (const [index, each] of operations.entries()) {
            const change = toChange(each, await book.list(), fields, `Name ${index}`);
            const fitting = (snapshot) => (snapshot.check([change]).length === 0 ? [change] : []);
            const plan = await editor.plan(fitting);
            if (plan.changes.length > 0) changes.push(change);
            await editor.apply(plan);
          }
        });
        await withSim(batch.sim, async ({ editor }) => editor.apply(await editor.plan(changes)));
        assert.deepEqual(await listOf(batch.sim), await listOf(single.sim));
        assertNoLeak(batch.sim, batch.named);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: 20, endOnFailure: true });
  });
});
