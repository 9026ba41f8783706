import assert from 'node:assert/strict';
import { AddressBook, controlCode } from 'cardframe';
import { simCard } from 'cardframe/sim/emulator';
import { otherProgram } from '../lab/other-program.js';
import { until } from '../support/run.js';
import { delayed, describeDrivers, useDriver } from './drivers.js';

const CONTACTS = Array.from({ length: 12 }, (_, index) => ({ name: `Name ${index}`, number: `555${index}` }));
const NAMES = CONTACTS.map(({ name }) => name);
const namesOn = async (card) => (await card.features.get(AddressBook).list()).map(({ name }) => name);

describeDrivers('sharing', ({ lab: newLab, watch }) => {
  for (const how of ['exclusive', 'transaction']) {
    it(`uses the other readers while one is held by ${how}, and announces that card once it is free`, async () => {
      await newLab({ vpcd: 0, echo: 2 }).start();
      const release = await otherProgram('Echo 0 00 00', how);
      const { manager, events } = await watch();
      assert.equal((await (await manager.waitForCard()).transmit(delayed(0))).sw, 0x9000);
      assert.deepEqual(
        manager.readers.map(({ state }) => state),
        ['busy', 'present'],
      );
      await release();
      await manager.waitForCard({ reader: 'Echo 0' });
      assert.equal(events.filter((event) => event === 'cardInserted Echo 0 00 00').length, 1);
    });
  }

  it('stops while it waits behind a transaction, and leaves that transaction alone', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    const release = await otherProgram('Echo 0 00 00', 'transaction');
    const { manager, events } = await watch();
    await manager.stop();
    await release();
    assert.deepEqual(events, ['readerAttached Echo 0 00 00']);
  });

  it('gets the right contacts while another program keeps selecting something else', async () => {
    const lab = await newLab().start();
    await lab.insert(simCard({ contacts: CONTACTS, capacity: 20 }));
    const end = await otherProgram(lab.readerName(), 'meddle', '00A4000C023F00');
    const { manager } = await watch();
    const card = await manager.waitForCard();
    for (let round = 0; round < 5; round++) assert.deepEqual(await namesOn(card), NAMES);
    assert.match(await end(), /sent\nsent/);
  });

  for (const deed of ['reset', 'unpower']) {
    it(`asks for the PIN again after another program's ${deed}`, async () => {
      const lab = await newLab().start();
      await lab.insert(simCard({ contacts: CONTACTS, capacity: 20, pin: '2468' }));
      let asked = 0;
      const { manager } = await watch({ pinPrompt: () => (asked++, '2468') });
      const card = await manager.waitForCard();
      assert.deepEqual([await namesOn(card), await namesOn(card), asked], [NAMES, NAMES, 1]);
      await otherProgram(lab.readerName(), deed);
      assert.deepEqual([await namesOn(card), asked], [NAMES, 2]);
    });
  }
});

describeDrivers('reader control', ({ lab: newLab, watch }) => {
  const FEATURES = [
    { tag: 0x06, name: 'VERIFY_PIN_DIRECT', controlCode: 0x42330006 },
    { tag: 0x12, name: 'GET_TLV_PROPERTIES', controlCode: 0x42330012 },
  ];
  const DATA = Uint8Array.of(1, 2, 3);

  it('reaches a reader with no card, with a card, and inside a transaction', async () => {
    const lab = newLab({ vpcd: 0, echo: 2 });
    lab.setFault(0, 'empty');
    await lab.start();
    const { manager } = await watch();
    const card = await manager.waitForCard();
    for (const reader of manager.readers) {
      assert.deepEqual(await reader.features(), FEATURES);
      assert.deepEqual(await reader.control(controlCode(1), DATA), DATA);
    }
    assert.deepEqual(await card.transaction(() => card.reader.control(controlCode(1), DATA)), DATA);
  });

  it('gives no features for a plain reader, and a typed error for an unknown code', async () => {
    await newLab({ vpcd: 1, echo: 1 }).start();
    const { manager } = await watch();
    assert.deepEqual(await manager.readers[0].features(), []);
    await assert.rejects(manager.readers.at(-1).control(controlCode(2)), { code: 'NOT_SUPPORTED' });
  });
});

describe('exclusive mode', () => {
  const { lab: newLab, watch } = useDriver('pcsc');

  it('keeps others out between calls, until the card is disconnected', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    const card = await (await watch({ exclusive: true })).manager.waitForCard();
    const { manager: other } = await watch();
    assert.equal(other.readers[0].state, 'busy');
    assert.equal((await card.reader.features()).length, 2);
    await card.disconnect();
    await until(() => other.cards.length === 1);
  });
});
