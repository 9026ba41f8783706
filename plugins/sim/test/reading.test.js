import assert from 'node:assert/strict';
import { CardframeError, fromHex } from '@cardframe/core';
import { simPlugin } from '@cardframe/sim';
import { simCard, simEmulator } from '@cardframe/sim/emulator';
import { scriptedCard, withCard } from '@cardframe/testing';
import * as support from './support.js';

const { adn, altered, ascii, GENERATIONS, insOf, isWrite, listOf, namesOf, people, withSim } = support;
const { PHONEBOOK, TELECOM, USIM } = support;

const ADA = {
  ...{
    name: 'Ada',
    number: '+15555550100',
    email: 'ada@example.com',
    secondName: 'Countess',
    groups: ['Work', 'Друзья'],
  },
  additionalNumbers: [{ number: `0${'123'.repeat(15)}`, label: 'Office' }, { number: '*100#' }],
};
const ADA_READ = {
  ...{ id: '1', name: 'Ada', emails: [ADA.email], secondName: 'Countess', groups: ADA.groups },
  phones: [{ number: ADA.number }, ...ADA.additionalNumbers],
};
const rich = (options) => simCard({ contacts: [ADA, ...people(3)], capacity: 10, ...options });
const records = (recordLength, recordCount, ...list) => ({
  recordLength,
  recordCount,
  records: Object.fromEntries(list.map((hex, n) => [n + 1, hex])),
});

describe('recognising a SIM', () => {
  for (const sw of ['6A82', '6999', '6D00', '6E00', '9000']) {
    it(`a card that answers ${sw} to everything is none`, () =>
      withCard(
        scriptedCard(() => sw),
        { plugins: [simPlugin()] },
        (card) => assert.deepEqual([...card.features], []),
      ));
  }

  it('a card with an MF and no telecom files is none', () =>
    withSim(simEmulator.load({ generation: 'uicc', atr: '3B00', files: [{ path: '3F00/5015' }] }), ({ card }) =>
      assert.deepEqual(card.types, []),
    ));

  it('a UICC that lists CSIM before USIM gives its contacts and IMSI', () => {
    const sim = altered(rich(), (files) => {
      const list = files['3F00/2F00'].records;
      Object.assign(list, { 1: '61124F10A0000003431002FF86FF0389FFFFFFFF', 2: list[1] });
      delete files['3F00/7F20/6F07'];
    });
    return withSim(sim, async ({ book, info }) => {
      assert.deepEqual([(await book.list())[0], (await info.subscriber()).imsi], [ADA_READ, '001010123456789']);
    });
  });

  it('a USIM without EF.DIR is found by the start of its AID', () =>
    withSim(
      altered(rich(), (files) => delete files['3F00/2F00']),
      ({ card }) => assert.ok(card.types.includes('usim')),
    ));

  it('a SIM without EF.ADN has no address book', () =>
    withSim(
      altered(simCard(), (files) => delete files[`${TELECOM}/6F3A`]),
      ({ book, editor, info }) => {
        assert.deepEqual([book, editor, info.generation], [undefined, undefined, 'uicc']);
      },
    ));
});

for (const generation of GENERATIONS) {
  describe(`reading a ${generation} card`, () => {
    const sparse = () =>
      simCard({ generation, contacts: [1, 7, 250].map((record) => ({ name: `R${record}`, number: '12', record })) });
    const readOf = (record) => (command) => insOf(command) === 'B2' && command.slice(4, 6) === record;

    it('gives every contact, and flags the damaged one', async () => {
      const sim = altered(sparse(), (files) => {
        Object.assign(files[`${TELECOM}/6F3A`], { failures: { 9: '6581' } }).records[8] =
          `${ascii('Bad').padEnd(36, 'F')}7F81`;
      });
      const contacts = await listOf(sim);
      assert.deepEqual(
        contacts.map(({ id, name, damaged }) => [id, name, Boolean(damaged)]),
        [
          ['1', 'R1', false],
          ['7', 'R7', false],
          ['8', 'Bad', true],
          ['9', '', true],
          ['250', 'R250', false],
        ],
      );
    });

    it('takes 00 for a character, and reads pauses, wild digits and long numbers', async () => {
      const contacts = [{ name: 'René_@', number: `*31#,?${'9'.repeat(50)}` }];
      const sim = simCard({ generation, contacts });
      assert.match(support.fileOf(sim, `${TELECOM}/6F3A`).records[1], /^52656E051100FF/);
      assert.deepEqual(await listOf(sim), [
        { id: '1', name: 'René_@', phones: [{ number: contacts[0].number }], emails: [] },
      ]);
    });

    it('flags a chain of extension records that loops', async () => {
      const sim = altered(simCard({ generation }), (files) => {
        files[`${TELECOM}/6F3A`].records = { 1: adn('Loop', '12', 18, '01') };
        files[`${TELECOM}/6F4A`].records = { 1: '020143FFFFFFFFFFFFFFFFFF01' };
      });
      assert.match((await listOf(sim))[0].damaged, /loop/);
    });

    it('fails, and gives no shorter list, when the card leaves at record 100', () => {
      const answer = (command) => {
        if (readOf('64')(command)) throw new CardframeError('CARD_REMOVED', 'Gone.');
      };
      return assert.rejects(listOf(simCard({ generation, contacts: people(250) }), { answer }), {
        code: 'CARD_REMOVED',
      });
    });

    for (const sw of ['6982', '9804', '6900']) {
      it(`takes ${sw} for a missing PIN`, async () => {
        const answer = (command, pass) => pass(command).replace(/^(6982|9804)$/, sw);
        const sim = () => simCard({ generation, pin: '4321', contacts: people(1) });
        await assert.rejects(listOf(sim(), { answer }), { code: 'PIN_REQUIRED' });
        assert.deepEqual(await namesOf(sim(), { answer, pinPrompt: () => '4321' }), ['Person 0']);
      });
    }

    for (const sw of ['6A83', '6A84', '9402']) {
      it(`takes ${sw} for the end of the file`, async () => {
        const answer = (command) => (readOf('FA')(command) ? sw : undefined);
        assert.deepEqual(await namesOf(sparse(), { answer }), ['R1', 'R7']);
      });
    }

    it('takes 91xx for success, and a reader that fetches responses itself', async () => {
      const answer = (command, pass) => {
        const first = pass(command);
        return (/^(61|9F)..$/.test(first) ? pass(`${command.slice(0, 2)}C00000${first.slice(2)}`) : first).replace(
          /9000$/,
          '910F',
        );
      };
      assert.deepEqual(await namesOf(sparse(), { answer }), ['R1', 'R7', 'R250']);
    });

    it('is right after another program has selected something, and with calls at once', () => {
      const sim = sparse();
      return withSim(sim, async ({ book, info }) => {
        const first = await book.list();
        sim.process(fromHex(generation === 'gsm' ? 'A0A40000027F20' : '00A4080C027F20'));
        assert.deepEqual(await Promise.all([book.list(), info.providerName(), book.list()]), [
          first,
          'Cardframe',
          first,
        ]);
      });
    });

    it('keeps hex digits of an ICCID, and never guesses the length of the MNC', async () => {
      for (const [mncLength, mnc] of [
        [2, '26'],
        [3, '260'],
        [null, undefined],
      ]) {
        await withSim(
          simCard({ generation, iccid: '898600B1F23', imsi: '310260123456789', mncLength }),
          async ({ info }) => {
            assert.deepEqual([await info.iccid(), (await info.subscriber()).mnc], ['898600B1F23', mnc]);
          },
        );
      }
    });

    it('gives own, fixed and service numbers, each with its own extension file', () => {
      const directory = generation === 'gsm' ? TELECOM : USIM;
      const files = [
        ['6F40', generation === 'gsm' ? '6F4A' : '6F4E'],
        ['6F3B', '6F4B'],
        ['6F49', '6F4C'],
      ].flatMap(([fid, ext], n) => [
        { path: `${directory}/${fid}`, ...records(32, 3, adn(fid, '12', 18, '01')) },
        { path: `${directory}/${ext}`, ...records(13, 1, `0201F${n}`) },
      ]);
      return withSim(simCard({ generation, files }), async ({ info }) => {
        const lists = [await info.ownNumbers(), await info.fixedNumbers(), await info.serviceNumbers()];
        assert.deepEqual(
          lists.flat().map(({ name, phones }) => `${name} ${phones[0].number}`),
          ['6F40 120', '6F3B 121', '6F49 122'],
        );
      });
    });

    it('reports progress that rises to its total', () =>
      withSim(sparse(), async ({ book, editor }) => {
        for (const call of [book.list, (options) => editor.plan([], options)]) {
          const seen = [];
          await call({ onProgress: ({ done, total }) => seen.push(done / total) });
          assert.deepEqual([seen, seen.at(-1), seen.length > 2], [seen.toSorted((a, b) => a - b), 1, true]);
        }
      }));
  });
}

describe('reading a USIM phonebook', () => {
  const QUIRKS = {
    'refuses SEARCH RECORD': (command) => insOf(command) === 'A2' && '6D00',
    'gives nonsense to SEARCH RECORD': (command) => insOf(command) === 'A2' && '0101FE9000',
    'names only the first match of a search': (command, pass) =>
      insOf(command) === 'A2' && /^61/.test(pass(command)) && `${pass('00C0000001').slice(0, 2)}9000`,
    'says "not found" to every path': (command) => command.startsWith('00A408') && '6A82',
    'refuses paths': (command) => command.startsWith('00A408') && '6A86',
    'refuses SELECT without an answer': (command) => /^00A4..0C/.test(command) && '6A86',
    'refuses the short identifiers that it names': (command) => /^00(B2|DC|A2)..(?!04)/.test(command) && '6A82',
  };
  for (const [quirk, answer] of Object.entries(QUIRKS)) {
    it(`reads and writes a card that ${quirk}`, () => {
      const test = async ({ book, editor }) => {
        assert.deepEqual((await book.list())[0], ADA_READ);
        const added = await editor.add(ADA_READ);
        assert.deepEqual((await book.list()).at(-1), { ...ADA_READ, id: added.id });
      };
      return withSim(rich(), test, { answer: (command, pass) => answer(command, pass) || undefined });
    });
  }

  it('lists 20 contacts of 250 in at most 50 commands, none of them a write', () =>
    withSim(simCard({ phonebook: true, contacts: people(20) }), async ({ book, commands }) => {
      assert.equal((await book.list()).length, 20);
      assert.ok(commands.length <= 50 && !commands.some(isWrite), `${commands.length} commands`);
    }));

  it('reads linked records only for entries in use, even without SEARCH RECORD', () =>
    withSim(rich({ capacity: 250, lacks: ['search'] }), async ({ book, commands }) => {
      await book.list();
      assert.ok(commands.filter((command) => insOf(command) === 'B2').length < 250 + 30);
    }));

  it('counts ids through all sets, which share their extension file', async () => {
    const contacts = await listOf(simCard({ capacity: 600, contacts: [ADA, { ...ADA, record: 551 }] }));
    assert.deepEqual(contacts, [ADA_READ, { ...ADA_READ, id: '551' }]);
  });

  const PBR = `${PHONEBOOK}/4F30`;
  const PLAIN = { id: '1', name: 'Ada', phones: [{ number: ADA.number }], emails: [] };
  const pbrWith = (list) => (files) => Object.assign(files[PBR], records(72, 3, ...list(files[PBR].records[1])));
  const LAYOUTS = {
    'an all-FF record first': [pbrWith((set) => ['FF', set]), ADA_READ],
    'a malformed record first': [pbrWith((set) => ['A87F', set]), ADA_READ],
    'the same set twice': [pbrWith((set) => [set, set]), ADA_READ],
    'only all-FF records': [pbrWith(() => []), PLAIN],
    'only files that do not exist': [pbrWith(() => ['A804C0024F77']), PLAIN],
    'no EF.PBR': [(files) => delete files[PBR], PLAIN],
    'an empty EF.IAP': [(files) => delete files[`${PHONEBOOK}/4F32`].records, { ...ADA_READ, ...PLAIN }],
    'no EF.IAP': [(files) => delete files[`${PHONEBOOK}/4F32`], { ...ADA_READ, ...PLAIN }],
    'pointers past the end': [(files) => (files[`${PHONEBOOK}/4F32`].records[1] = '00F0F0'), { ...ADA_READ, ...PLAIN }],
    'an unknown type 2 file': [
      pbrWith((set) => [set.replace('C4034F15', 'DE034F15')]),
      { ...ADA_READ, phones: ADA_READ.phones.slice(0, 2) },
    ],
    'a hidden entry': [(files) => (files[`${PHONEBOOK}/4F09`].records[1] = '0001'), ADA_READ],
  };
  for (const [layout, [change, first]] of Object.entries(LAYOUTS)) {
    it(`gives the contacts of a card with ${layout}`, async () => {
      const contacts = await listOf(altered(rich(), change));
      assert.deepEqual([contacts[0], contacts.length], [first, 4]);
    });
  }

  it('fails, and gives no shorter list, when the card fails to select a file or to name a set', async () => {
    const sim = () => simCard({ capacity: 300, contacts: [ADA, { ...ADA, record: 251 }] });
    for (const fid of ['4F30', '4F3B', '4F50']) {
      const answer = (command) => (/^00A4..04/.test(command) && command.endsWith(fid) ? '6F00' : undefined);
      await assert.rejects(listOf(sim(), { answer }), { code: 'CARD_REFUSED' });
    }
    await assert.rejects(listOf(altered(sim(), (files) => (files[PBR].failures = { 2: '6581' }))), {
      code: 'CARD_REFUSED',
    });
  });

  it('flags a contact whose e-mail record cannot be read', async () => {
    const [ada] = await listOf(altered(rich(), (files) => (files[`${PHONEBOOK}/4F50`].failures = { 1: '6581' })));
    assert.deepEqual([ada.name, ada.emails], ['Ada', []]);
    assert.match(ada.damaged, /EF\.EMAIL/);
  });

  const withLocalBook = (file, options) =>
    rich({
      ...options,
      files: [
        { path: `${USIM}/5F3A/4F30`, ...records(6, 1, 'A804C0024F3A') },
        { path: `${USIM}/5F3A/4F3A`, ...file },
      ],
    });

  it("lists the USIM's own phonebook after the card's", async () => {
    const contacts = await listOf(withLocalBook(records(32, 5, adn('Local', '12'))));
    assert.deepEqual([contacts.length, contacts.at(-1).id, contacts.at(-1).name], [5, '11', 'Local']);
  });

  it('counts a set once that both phonebooks show', async () => {
    for (const contacts of [[], people(2)]) {
      await withSim(
        withLocalBook({ sameAs: `${PHONEBOOK}/4F3A` }, { phonebook: true, contacts }),
        async ({ book, editor }) => {
          assert.deepEqual([(await book.list()).length, (await editor.capacity()).total], [contacts.length, 10]);
        },
      );
    }
  });

  it('keeps such a set one set in a dump', async () => {
    const { card } = await withSim(withLocalBook({ sameAs: `${PHONEBOOK}/4F3A` }), ({ info }) => info.dump());
    const copy = simEmulator.load(card);
    await withSim(copy, ({ editor }) => editor.remove('1'));
    assert.deepEqual(await namesOf(copy), ['Person 0', 'Person 1', 'Person 2']);
  });

  it('falls back to a classic file that has contacts when the phonebook has none', async () => {
    const files = [{ path: `${TELECOM}/6F3A`, ...records(32, 5, adn('Classic', '12')) }];
    assert.deepEqual(await namesOf(simCard({ phonebook: true, files })), ['Classic']);
    const alike = [{ path: `${TELECOM}/6F3A`, ...records(32, 250, 'FF', adn('Classic', '12')) }];
    assert.deepEqual(await namesOf(simCard({ phonebook: true, lacks: ['search'], files: alike })), ['Classic']);
  });
});

describe('the APDU log of a SIM', () => {
  async function logOf(sim, includePersonal, work) {
    const entries = [];
    await withSim(sim, work, { includePersonal, onTrace: (entry) => entries.push(entry), pinPrompt: () => '4321' });
    return entries.map(({ bytes }) => bytes.replaceAll(' ', '')).join('\n');
  }
  const edit = async ({ editor, commands }) => {
    await editor.update('1', { emails: ['new@example.com'], name: 'Lovelace' });
    assert.ok(commands.some((command) => /^00(B2|DC)..(?!04)/.test(command)));
  };

  it('masks contacts unless asked, and then only the PIN', async () => {
    const [masked, open] = [
      await logOf(rich({ pin: '4321' }), false, edit),
      await logOf(rich({ pin: '4321' }), true, edit),
    ];
    for (const text of ['Ada', 'example.com', 'Lovelace', 'Countess']) {
      assert.deepEqual([masked.includes(ascii(text)), open.includes(ascii(text))], [false, true], text);
    }
    assert.equal(open.match(/\[secret]/g).length, 1);
    assert.ok(!open.includes(ascii('4321')) && !open.includes('**'));
  });

  it('masks session keys always, however they are named', async () => {
    const sim = simCard({ files: [{ path: `${USIM}/6F08`, data: 'C0FFEE', sfi: 8 }] });
    const read = ({ card }) =>
      card.transaction(async (channel) => {
        await channel.transmit(fromHex('00A4040C07A0000000871002'));
        for (const command of ['00B0880003', '00A4000C026F08', '00B0000003'])
          assert.equal((await channel.transmit(fromHex(command))).sw, 0x9000);
      });
    assert.doesNotMatch(await logOf(sim, true, read), /C0FFEE/);
  });
});
