import assert from 'node:assert/strict';
import { join } from 'node:path';
import { writeCardFile } from 'cardframe/mock';
import { namesOn, sim, useModems } from '../../adapters/modem/test/support.js';
import { useLab } from '../lab/lab.js';
import { temporaryFolder, until } from '../support/run.js';

describe('one manager with three kinds of reader', () => {
  const { begin } = useModems();
  useLab();

  it('reads contacts from PC/SC, the mock and a modem at once, and goes on without the modem', async function () {
    const holding = (name) => sim({ contacts: [{ name, number: '123' }] });
    const mock = temporaryFolder();
    await writeCardFile(join(mock, 'slot', 'sim.card.json'), holding('In the rack'));
    await this.lab.insert(holding('In pcscd'));
    const { fake, manager, errors } = await begin(
      holding('In the modem'),
      {},
      { name: 'Modem' },
      { mock, driver: 'pcsc' },
    );
    const readAll = async () =>
      Object.fromEntries(await Promise.all(manager.cards.map(async (card) => [card.reader.name, await namesOn(card)])));
    const others = { [this.lab.readerName()]: ['In pcscd'], slot: ['In the rack'] };

    await until(() => manager.cards.length === 3);
    assert.deepEqual(await readAll(), { ...others, Modem: ['In the modem'] });
    await fake.unplug();
    await until(() => manager.cards.length === 2);
    assert.deepEqual([await readAll(), errors], [others, []]);
  });
});
