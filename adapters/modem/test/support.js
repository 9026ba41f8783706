import { modem } from '@cardframe/modem';
import { AddressBook, createManager } from '@cardframe/sdk';
import { simCard } from '@cardframe/sim/emulator';
import { needs } from '../../../test/support/needs.js';
import { FakeModem, python } from './fake-modem.js';

export const CONTACTS = [
  { name: 'René', number: '+15555550100' },
  { name: 'Такси', number: '*100#' },
];
export const NAMES = CONTACTS.map(({ name }) => name);

export const sim = (options) => simCard({ contacts: CONTACTS, capacity: 5, ...options });

export const namesOn = async (card) => (await card.features.get(AddressBook).list()).map(({ name }) => name);

/** Call it inside `describe`. What its functions make is put away after each test. */
export function useModems() {
  needs(python);
  const endings = [];
  afterEach(async () => {
    for (const end of endings.splice(0).reverse()) await end();
  });

  async function plug(card, habits) {
    const fake = new FakeModem(card, habits);
    endings.push(() => fake.unplug());
    return fake.plugIn();
  }

  async function watch({ path }, options, managerOptions) {
    const adapters = [modem({ path, pollMs: 20, ...options })];
    const manager = createManager({ adapters, pluginTimeoutMs: 30_000, ...managerOptions });
    const errors = [];
    manager.on('readerError', ({ error }) => errors.push(error));
    endings.push(() => manager.stop({ immediate: true }));
    await manager.start();
    return { manager, errors, card: manager.cards[0] };
  }

  async function begin(card, habits, options, managerOptions) {
    const fake = await plug(card, habits);
    return { fake, ...(await watch(fake, options, managerOptions)) };
  }
  return { plug, watch, begin };
}
