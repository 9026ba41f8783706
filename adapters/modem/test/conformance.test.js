import { modem } from '@cardframe/modem';
import { adapterConformance } from '@cardframe/testing';
import { needs } from '../../../test/support/needs.js';
import { FakeModem, python } from './fake-modem.js';

const MODEMS = { 'a modem': {}, 'a modem that knows only AT+CSIM': { refuses: /^(?!AT\+CSIM)/ } };

for (const [title, habits] of Object.entries(MODEMS)) {
  describe(`adapter conformance: ${title}`, () => {
    needs(python);
    async function setUp() {
      const fake = await new FakeModem(undefined, habits).plugIn();
      return {
        adapter: modem({ path: fake.path, name: 'Modem', pollMs: 20 }),
        reader: 'Modem',
        insert: (card) => fake.insert(card),
        remove: () => fake.remove(),
        unplug: () => fake.unplug(),
        plugIn() {
          fake.remove();
          return fake.plugIn();
        },
        close: () => fake.unplug(),
      };
    }
    for (const { title, run } of adapterConformance({ setUp, capabilities: ['removal', 'unplug'] })) it(title, run);
  });
}
