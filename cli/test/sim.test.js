import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cardframe, temporaryFolder } from '../../test/support/run.js';
import { ADA, fails, rackOf, succeeds } from './racks.js';

const NO_PIN = { env: { CARDFRAME_PIN: '' } };

describe('cardframe sim', () => {
  it('info shows the identity, and what it can of a locked card', async () => {
    const args = ['sim', 'info', '--mock', await rackOf({ r: { pin: '4321', iccid: '8900101' } })];
    const { iccid, imsi, mnc, providerName } = await succeeds(args, { env: { CARDFRAME_PIN: '4321' } });
    assert.deepEqual([iccid, imsi, mnc, providerName], ['8900101', '001010123456789', '01', 'Cardframe']);
    const { status, stdout } = await cardframe(args, NO_PIN);
    assert.equal(status, 0);
    assert.match(stdout, /ICCID +8900101\nIMSI +locked\n[^]*PIN +on, 3 tries left/);
  });

  it('numbers lists each kind', async () => {
    const files = [{ path: '3F00/7F10/6F40', recordLength: 16, recordCount: 2, records: { 1: '4D6503912143' } }];
    const args = ['sim', 'numbers', '--mock', await rackOf({ r: { files } })];
    const own = [{ id: '1', name: 'Me', phones: [{ number: '+1234' }], emails: [] }];
    assert.deepEqual(await succeeds(args), { own, fixed: [], service: [] });
    assert.match((await cardframe(args)).stdout, /own +Me +\+1234/);
  });

  it('dump makes a private card file that works in a rack, and replaces no file', async () => {
    const [rack, other] = [
      await rackOf({ r: { pin: '4321', contacts: [{ ...ADA, email: 'ada@example.com' }] } }),
      temporaryFolder(),
    ];
    const file = join(other, 'r', 'copy.card.json');
    const args = ['sim', 'dump', file, '--mock', rack];
    await fails(args, 1, 'PIN_REQUIRED', NO_PIN);
    assert.ok(!existsSync(file));

    assert.deepEqual((await succeeds(args, { env: { CARDFRAME_PIN: '4321' } })).unreadable, []);
    if (process.platform !== 'win32') assert.equal(statSync(file).mode & 0o777, 0o600);
    assert.deepEqual((await succeeds(['contacts', 'list', '--mock', other], NO_PIN))[0].emails, ['ada@example.com']);
    const text = readFileSync(file, 'utf8');
    assert.match(await fails(args, 1, 'IO_FAILED'), /exists already/);
    assert.equal(readFileSync(file, 'utf8'), text);
  });
});
