import assert from 'node:assert/strict';
import { fromHex, toHex } from '@cardframe/core';
import { simCard, simEmulator } from '@cardframe/sim/emulator';
import { needs, shared } from '../../../test/support/needs.js';
import { numberOfAnr } from '../dist/codecs/adn.js';
import { adn, altered, codecs as sim, fileOf, listOf, PHONEBOOK, readShared, TELECOM, withSim } from './support.js';

const lower = (bytes) => bytes && toHex(bytes).toLowerCase();
const fid = (number) => number?.toString(16).padStart(4, '0');
const fileInfo = (info) => ({ ...info, fid: fid(info.fid), aid: lower(info.aid) });

// Each gives what it decodes in the vectors' own terms.
const DECODERS = {
  adn: (bytes, { ext1 }) =>
    sim.decodeAdn(bytes, ext1 && new Map(Object.entries(ext1).map(([n, hex]) => [Number(n), fromHex(hex)]))),
  alpha: (bytes) => ({ text: sim.decodeAlpha(bytes) }),
  anr: (bytes) => sim.decodeAdn(numberOfAnr(bytes)),
  'bcd-number': (bytes) => ({ number: sim.decodeBcdNumber(bytes) }),
  'ef-dir': (bytes) => ({
    apps: sim.decodeDirRecord(bytes).map(({ aid, label = null }) => ({ aid: lower(aid), label })),
  }),
  fcp: (bytes) => fileInfo(sim.decodeFcp(bytes)),
  'gsm-select': (bytes) => fileInfo(sim.decodeGsmSelect(bytes)),
  iccid: (bytes) => ({ iccid: sim.decodeIccid(bytes) }),
  imsi: (bytes) => ({ imsi: sim.decodeImsi(bytes) }),
  pbr: (bytes) => ({
    files: sim.decodePbrRecord(bytes).map(({ type, file, sfi, ...rest }) => ({ type, file, fid: fid(rest.fid), sfi })),
  }),
  spn: sim.decodeSpn,
  'sms-pdu'(bytes) {
    const { smsc = null, concat, ports, data, ...rest } = sim.decodeSmsPdu(bytes);
    return {
      ...{ ...rest, smsc, dataHex: lower(data) },
      concat: concat && { ref: concat.reference, total: concat.total, seq: concat.part },
      ports: ports && { dest: ports.destination, src: ports.source },
    };
  },
  // Written by the editor into the same place, the address must give the same record; then it is read back.
  async 'email-type2'(bytes, { expect }) {
    const card = altered(
      simCard({ phonebook: true, capacity: 300, contacts: [{ name: 'A', record: 285 }] }),
      (files) => {
        files[`${PHONEBOOK}/4F51`].recordLength = bytes.length;
      },
    );
    await withSim(card, ({ editor }) => editor.update('285', { emails: [expect.email] }));
    const record = fromHex(fileOf(card, `${PHONEBOOK}/4F51`).records[1]);
    assert.deepEqual(record, bytes);
    return { email: (await listOf(card))[0].emails[0], adnSfi: record.at(-2), adnRecord: record.at(-1) };
  },
};

describe('the public SIM vectors', () => {
  needs(shared('sim'));

  it('are all of kinds that are tested', () => {
    assert.deepEqual(
      [...new Set(readShared('vectors.json').map(({ kind }) => kind))].sort(),
      Object.keys(DECODERS).sort(),
    );
  });

  for (const [kind, decode] of Object.entries(DECODERS)) {
    it(`decode as ${kind}`, async () => {
      for (const vector of readShared('vectors.json').filter((each) => each.kind === kind)) {
        const actual = await decode(fromHex(vector.hex), vector);
        if (vector.flag) continue;
        const compared = Object.fromEntries(Object.keys(vector.expect).map((key) => [key, actual[key]]));
        assert.deepEqual(compared, vector.expect, vector.hex);
      }
    });
  }
});

/** The card with its recorded answers. Its USIM lies under the start of its AID, and answers to the whole. */
function physicalCard(name, change = () => undefined) {
  const recorded = readShared('cards', `${name}.json`);
  const present = recorded.files.filter(({ errorSw }) => !errorSw);
  const aid = present.find(({ path }) => path === '3f00/2f00')?.records[0].slice(8, 40);
  const files = present.map(({ path, selectResponse, data, records }) => ({
    path: path.replace('a0000000871002', aid).toUpperCase(),
    ...{ selectResponse, data },
    ...(records && {
      recordLength: records[0].length / 2,
      recordCount: records.length,
      records: Object.fromEntries(records.map((record, index) => [index + 1, record])),
    }),
  }));
  return altered(simEmulator.load({ generation: aid ? 'uicc' : 'gsm', atr: recorded.atr, files }), change);
}

const CARDS = {
  'Wavemobile-SIM': { iccid: '89445310150011013678', provider: 'wavemobile', mnc: '01', own: [], name: 27 },
  'sysmoISIM-SJA2': { iccid: '8988211000000467343', provider: 'Magic', mnc: '01', own: ['6766266'], name: 20 },
  'sysmoUSIM-SJS1': { iccid: '8988211320300000028', provider: 'Magic', mnc: '01', own: ['+77776336143'], name: 20 },
  'sysmosim-gr1': { iccid: '2222334455667788990', own: [], name: 17, types: ['sim', 'gsm'] },
};

describe('the four physical cards', () => {
  needs(shared('sim'));

  for (const [name, { types = ['sim', 'uicc', 'usim'], ...expected }] of Object.entries(CARDS)) {
    it(`${name} is recognised and read`, () =>
      withSim(physicalCard(name), async ({ card, book, info, messages, pin, editor }) => {
        assert.deepEqual(card.types, types);
        assert.equal(await info.iccid(), expected.iccid);
        assert.equal(await info.providerName(), expected.provider);
        const { imsi, mnc } = await info.subscriber();
        assert.deepEqual([imsi, mnc], ['001010000000102', expected.mnc]);
        assert.deepEqual(
          (await info.ownNumbers()).map(({ phones }) => phones[0].number),
          expected.own,
        );
        assert.deepEqual([await book.list(), await messages.list(), await info.fixedNumbers()], [[], [], []]);
        assert.equal((await pin.status()).enabled, false);
        const { free, fields } = await editor.capacity();
        assert.deepEqual([free, fields.name.length], [250, expected.name]);
      }));

    it(`${name} takes a contact, and its dump reads the same`, async () => {
      const [contacts, dump] = await withSim(physicalCard(name), async ({ book, editor, info }) => {
        const added = await editor.add({ name: 'Такси', phones: [{ number: '+15555550100,1234567890123#' }] });
        assert.deepEqual(await book.list(), [added]);
        return [[added], await info.dump()];
      });
      assert.deepEqual([await listOf(simEmulator.load(dump.card)), dump.unreadable], [contacts, []]);
    });
  }

  for (const name of Object.keys(CARDS).slice(0, 3)) {
    it(`${name} lists 20 contacts from the files of its EF.PBR in at most 50 commands`, () => {
      const lengths = { ADN: 34, IAP: 2, PBC: 2, UID: 2, GRP: 3, EXT1: 13, ANR: 17 };
      const card = physicalCard(name, (files) => {
        for (const { file, fid: id, sfi } of sim.decodePbrRecord(fromHex(files[`${PHONEBOOK}/4F30`].records[1]))) {
          const filled = (count, record) =>
            Object.fromEntries(Array.from({ length: count }, (_, n) => [n + 1, record(n)]));
          const records = { ADN: filled(20, (n) => adn(`N${n}`, '1234', 20)), GRP: filled(250, () => '000000') }[file];
          files[`${PHONEBOOK}/${fid(id).toUpperCase()}`] = {
            recordLength: lengths[file] ?? 30,
            recordCount: 250,
            sfi,
            records,
          };
        }
        delete files[`${TELECOM}/6F3A`];
      });
      return withSim(card, async ({ book, commands }) => {
        assert.equal((await book.list()).length, 20);
        assert.ok(commands.length <= 50, `${commands.length} commands`);
      });
    });
  }
});
