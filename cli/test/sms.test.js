import assert from 'node:assert/strict';
import { cardframe } from '../../test/support/run.js';
import { fails, rackOf, succeeds } from './racks.js';

const HEAD = '0100040481214300';
// UCS-2 text that would clear a terminal, and two bytes of data.
const messages = [`${HEAD}08621020304050000A001B005B0032004A0416`, `${HEAD}046210203040500002CAFE`];

describe('cardframe sms', () => {
  it('list gives exact text to programs, and harmless text to terminals', async () => {
    const args = ['sms', 'list', '--mock', await rackOf({ r: { messages } })];
    const [text, data] = await succeeds(args);
    assert.deepEqual(
      [text.text, text.address, text.timestamp, data.data],
      ['\x1b[2JЖ', '1234', '2026-01-02T03:04:05+00:00', 'CAFE'],
    );
    const { stdout } = await cardframe(args);
    assert.ok(!stdout.includes('\x1b'));
    assert.match(stdout, /^1 +read +1234 .*Ж\n2 .*2 bytes of data/m);
  });

  it('remove erases the messages, or none if an id is unknown', async () => {
    const mock = ['--mock', await rackOf({ r: { generation: 'gsm', messages } })];
    await fails(['sms', 'remove', '1', '9', ...mock], 1, 'RECORD_NOT_FOUND');
    assert.deepEqual(await succeeds(['sms', 'remove', '1', '2', ...mock]), { removed: ['1', '2'] });
    assert.equal((await cardframe(['sms', 'list', ...mock])).stdout, 'The card holds no messages.\n');
  });
});
