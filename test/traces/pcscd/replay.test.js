import assert from 'node:assert/strict';
import { encodeNdef } from 'cardframe';
import { openCardFile } from 'cardframe/mock';
import { ndefCard } from 'cardframe/ndef/emulator';
import { pivCard } from 'cardframe/piv/emulator';
import { simCard } from 'cardframe/sim/emulator';
import { ADA, succeeds } from '../../../cli/test/racks.js';
import { useLab } from '../../lab/lab.js';
import { addon } from '../../lab/requirements.js';
import { needs } from '../../support/needs.js';
import { newPath } from '../support.js';

const PIN = { env: { CARDFRAME_PIN: '987654' } };
const sim = (generation) => simCard({ generation, capacity: 5, pin: '987654', contacts: [ADA] });
const tag = () => ndefCard({ message: encodeNdef([{ type: 'text', text: 'Hello' }]) });

function replays(driver, command, card, options = PIN) {
  it(`${command} replays from the file, and through pcscd again`, async function () {
    const [args, record] = [command.split(' '), newPath()];
    await this.lab.insert(card());
    const live = await succeeds([...args, '--driver', driver, '--record', record, '--include-personal'], options);
    assert.deepEqual(await succeeds([...args, '--mock', record], options), live);

    await this.lab.stop();
    await this.lab.start();
    await this.lab.insert(await openCardFile(record, []));
    assert.deepEqual(await succeeds([...args, '--driver', driver], options), live);
  });
}

describe('a trace recorded through pcscd', () => {
  useLab();
  replays('pcsc', 'contacts list', () => sim('uicc'));
  replays('pcsc', 'sim info', () => sim('gsm'));
  replays('pcsc', 'tag read', tag);
  replays('pcsc', 'piv info', pivCard, { env: { CARDFRAME_PIN: '' } });

  describe('with the pcsclite addon', () => {
    needs(addon);
    replays('pcsclite', 'contacts list', () => sim('gsm'));
  });
});
