import assert from 'node:assert/strict';
import { needs, succeeds } from '../../test/support/needs.js';
import { BIN, start, until } from '../../test/support/run.js';
import { ADA, rackOf } from './racks.js';

describe('the command on a terminal', () => {
  needs(succeeds("util-linux's script (Debian package bsdutils)", 'script', '-qec', 'true', '/dev/null'));

  async function listContacts(sim) {
    const env = { NODE: process.execPath, BIN, RACK: await rackOf({ r: sim }), CARDFRAME_PIN: '', SHELL: '/bin/sh' };
    const line = 'exec "$NODE" "$BIN" contacts list --mock "$RACK"';
    return start('script', ['-qec', line, '/dev/null'], { env, input: null });
  }

  it('shows a progress bar, and clears it before the result', async () => {
    const { stdout } = await (await listContacts({ generation: 'gsm', capacity: 250, contacts: [ADA] })).ended;
    assert.match(stdout, /\[#+ +] \d+\/\d+/);
    assert.ok(stdout.includes('\r\x1b[KID'));
  });

  it('asks for the PIN without showing it', async () => {
    const terminal = await listContacts({ pin: '987654', contacts: [ADA] });
    await until(() => terminal.stdout.includes('PIN1 for r (3 tries left): '));
    terminal.child.stdin.write('987654\r');
    const { status, stdout } = await terminal.ended;
    assert.equal(status, 0);
    assert.match(stdout, /Ada/);
    assert.doesNotMatch(stdout, /987654/);
  });

  it('ends on Ctrl-C at the prompt, as interrupted', async () => {
    const terminal = await listContacts({ pin: '987654' });
    await until(() => terminal.stdout.includes('tries left'));
    terminal.child.stdin.write('\x03');
    assert.equal((await terminal.ended).status, 130);
  });
});
