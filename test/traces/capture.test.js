import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { AddressBook, CardframeError, fromHex } from 'cardframe';
import { simCard } from 'cardframe/sim/emulator';
import { scriptedCard } from 'cardframe/testing';
import { needs, program } from '../support/needs.js';
import { run } from '../support/run.js';
import { linesOf, newPath, withManager } from './support.js';

async function dissect(pcap, ...fields) {
  const args = ['-n', '-r', pcap, '-o', 'ip.check_checksum:TRUE', '-T', 'fields', ...fields.flatMap((f) => ['-e', f])];
  const { status, stdout, stderr } = await run('tshark', args);
  assert.equal(status, 0, stderr);
  return stdout
    .split('\n')
    .slice(0, -1)
    .map((row) => row.split('\t'));
}

describe('captures, judged by tshark', () => {
  needs(program('tshark'));

  for (const [generation, includePersonal] of [
    ['gsm', true],
    ['uicc', false],
  ]) {
    it(`holds every exchange with a ${generation} SIM, ${includePersonal ? 'its' : 'no'} names and no PIN`, async () => {
      const [pcap, record] = [newPath(), newPath()];
      const card = simCard({ generation, capacity: 5, pin: '987654', contacts: [{ name: 'Lovelace', number: '1' }] });
      const options = { card, pcap, record, includePersonal, pinPrompt: () => '987654' };
      await withManager(options, (card) => card.features.get(AddressBook).list());

      const fields = ['gsm_sim.apdu.ins', 'gsm_sim.apdu.sw', 'ip.checksum.status', '_ws.malformed'];
      const rows = await dissect(pcap, ...fields, 'frame.time_epoch', 'udp.payload');
      const [commands, responses] = ['command', 'response'].map((is) =>
        linesOf(record).filter(({ type }) => type === is),
      );
      const expected = commands.map(({ bytes }, index) => {
        const sw = responses[index].bytes.slice(-5).replace(' ', '');
        return [`0x${bytes.slice(3, 5)}`.toLowerCase(), `0x${sw}`.toLowerCase(), '1', ''];
      });
      assert.deepEqual(
        rows.map((row) => row.slice(0, 4)),
        expected,
      );
      assert.ok(Math.abs(rows[0][4] * 1000 - commands[0].time) < 0.01);
      assert.ok(rows.some((row) => row[5].endsWith('200001082a2a2a2a2a2a2a2a9000')));
      assert.ok(rows.every((row) => !row[5].includes('393837')));
      assert.deepEqual(
        ['987', 'Lovelace'].map((text) => readFileSync(pcap).includes(text)),
        [false, includePersonal],
      );
    });
  }

  it('takes every case of APDU, the longest answer, and no answer', async () => {
    const pcap = newPath();
    const cases = {
      '00440000': ['9000', '00440000009000'],
      '00A4040002A00000': ['6F009000', '00a4040002a0006f009000'],
      '00860000013100': ['AABB9000', '00860000082a2a2a2a2a2a2a2a2a2a2a2a2a2a2a2a9000'],
      '00B00000000000': [`${'00'.repeat(65_536)}9000`, `00b0000000${'00'.repeat(65_484)}9000`],
      '00B0000002': [undefined, '00b00000000000'],
    };
    const card = scriptedCard((command) => cases[command][0] ?? Promise.reject(new CardframeError('TIMEOUT', 'Late.')));
    await withManager({ card, pcap, bundledPlugins: false, includePersonal: true }, async (card) => {
      for (const command of Object.keys(cases)) await card.transmit(fromHex(command)).catch(() => undefined);
    });
    const rows = await dissect(pcap, 'udp.payload', 'gsm_sim.apdu.sw', '_ws.malformed');
    assert.deepEqual(
      rows.map(([payload, ...rest]) => [payload.slice(32), ...rest]),
      Object.values(cases).map(([, packet]) => [packet, `0x${packet.slice(-4)}`, '']),
    );
  });
});
