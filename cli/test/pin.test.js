import assert from 'node:assert/strict';
import { join } from 'node:path';
import { needs, succeeds as runs } from '../../test/support/needs.js';
import { BIN, cardframe, start, temporaryFolder, until } from '../../test/support/run.js';
import { fails, rackOf, succeeds } from './racks.js';

const secrets = (pin = '', newPin = '', puk = '') => ({
  env: { CARDFRAME_PIN: pin, CARDFRAME_NEW_PIN: newPin, CARDFRAME_PUK: puk },
});
const commandOn =
  (rack) =>
  (...args) => ['pin', ...args, '--mock', rack];

describe('cardframe pin', () => {
  it('changes, switches and shows a PIN, and logs no secret', async () => {
    const pin = commandOn(await rackOf({ r: { pin: '4321' } }));
    const { stdout, stderr } = await cardframe(
      pin('change', '--verbose', '--include-personal'),
      secrets('4321', '9876'),
    );
    assert.equal(stdout, 'PIN1 is changed.\n');
    assert.match(stderr, /CHANGE PIN +00 24 00 01 \[secret]\n/);
    assert.equal((await succeeds(pin('disable'), secrets('9876'))).enabled, false);
    assert.match(await fails(pin('change'), 1, 'CARD_REFUSED', secrets('9876', '1111')), /pin enable/);
    const status = { reader: 'r', name: 'PIN1', enabled: true, triesLeft: 3, pukTriesLeft: 10 };
    assert.deepEqual(await succeeds(pin('enable'), secrets('9876')), status);
    assert.match(
      (await cardframe(pin('status', '--name', 'PIN2'))).stdout,
      /^PIN2 +on, 3 tries left\nPUK +10 tries left\n$/,
    );
  });

  it('keeps the last try unless told, and unblocks', async () => {
    const pin = commandOn(await rackOf({ r: { generation: 'gsm', pin: '4321', triesLeft: 1 } }));
    assert.match(await fails(pin('change'), 1, 'PIN_LAST_TRY', secrets('0000', '1111')), /--allow-last-try/);
    await fails(pin('disable', '--allow-last-try'), 1, 'PIN_BLOCKED', secrets('0000'));
    assert.match(await fails(pin('unblock'), 1, 'PIN_REQUIRED', secrets('4321', '1111')), /CARDFRAME_PUK/);
    assert.match(await fails(pin('unblock'), 1, 'PIN_REQUIRED', secrets('', '', '12345678')), /CARDFRAME_NEW_PIN/);
    assert.equal((await succeeds(pin('unblock'), secrets('', '1111', '12345678'))).triesLeft, 3);
  });

  it("works on another plugin's PIN", async () => {
    const rack = temporaryFolder();
    await succeeds(['mock', 'new', 'piv', join(rack, 'r', 'badge.card.json')]);
    const pin = commandOn(rack);
    await succeeds(pin('change'), secrets('123456', '654321'));
    await fails(pin('change'), 1, 'PIN_WRONG', secrets('123456', '654321'));
    await fails(pin('disable'), 1, 'NOT_SUPPORTED', secrets('654321'));
  });

  describe('on a terminal', () => {
    needs(runs("util-linux's script (Debian package bsdutils)", 'script', '-qec', 'true', '/dev/null'));

    for (const [again, outcome] of [
      ['975310', /is changed/],
      ['975311', /differ/],
    ]) {
      it(`asks twice for the new PIN, unseen, and then ${outcome.source}`, async () => {
        const env = {
          ...secrets().env,
          NODE: process.execPath,
          BIN,
          RACK: await rackOf({ r: { pin: '864200' } }),
          SHELL: '/bin/sh',
        };
        const terminal = start('script', ['-qec', 'exec "$NODE" "$BIN" pin change --mock "$RACK"', '/dev/null'], {
          env,
          input: null,
        });
        for (const [prompt, answer] of [
          ['tries left): ', '864200'],
          ['new PIN1: ', '975310'],
          ['again: ', again],
        ]) {
          await until(() => terminal.stdout.includes(prompt));
          terminal.child.stdin.write(`${answer}\r`);
        }
        const { stdout } = await terminal.ended;
        assert.match(stdout, outcome);
        assert.doesNotMatch(stdout, /864200|97531/);
      });
    }
  });
});
