import assert from 'node:assert/strict';
import { AddressBook, createManager } from '@cardframe/sdk';
import { simCard } from '@cardframe/sim/emulator';
import { scriptedCard } from '@cardframe/testing';
import { until } from '../../../test/support/run.js';
import { FakeSystem } from './fake-system.js';

const COMMAND = Uint8Array.of(0x80, 0x10, 0x00, 0x00);
const simOf = (name) => simCard({ contacts: [{ name, number: '1' }], capacity: 2 });
const nameOn = async (card) => (await card.features.get(AddressBook).list())[0].name;

describe('pcsc over a fake system', () => {
  let manager, events;
  async function watch(system, card) {
    system.plugIn('A');
    if (card) system.insert('A', card);
    manager = createManager({ adapters: [system.adapter()] });
    events = [];
    for (const name of ['readerAttached', 'readerDetached', 'cardInserted', 'cardRemoved', 'readerError']) {
      manager.on(name, () => events.push(name));
    }
    await manager.start();
    return system;
  }
  afterEach(() => manager.stop());

  describe('Windows', () => {
    it('announces a new card once the system lets go of it', async () => {
      const system = await watch(new FakeSystem('win32'));
      system.hold('A', true);
      system.insert('A', simOf('Ada'));
      await until(() => system.calls.filter(([call]) => call === 'connect').length > 3);
      assert.equal(manager.readers[0].state, 'busy');
      system.hold('A', false);
      assert.equal(await nameOn(await manager.waitForCard()), 'Ada');
      assert.deepEqual(events, ['readerAttached', 'cardInserted']);
    });

    for (const result of ['SERVICE_STOPPED', 'NO_SERVICE', 'SYSTEM_CANCELLED', 'WIN32_INVALID_HANDLE']) {
      it(`takes ${result} after the last reader for no fault, and sees the next reader`, async () => {
        const system = await watch(new FakeSystem('win32', result));
        system.unplug('A');
        await until(() => manager.readers.length === 0);
        system.plugIn('B');
        system.insert('B', simOf('Ada'));
        assert.equal(await nameOn(await manager.waitForCard()), 'Ada');
        assert.deepEqual(events, ['readerAttached', 'readerDetached', 'readerAttached', 'cardInserted']);
      });
    }

    it('gives the number of readers with the PnP notification', async () => {
      const system = await watch(new FakeSystem('win32'));
      const pnpState = () => system.calls.findLast(([call]) => call === 'getStatusChange')[2].at(-1).state;
      assert.equal(pnpState(), 1 << 16);
      system.plugIn('B');
      await until(() => manager.readers.length === 2);
      assert.equal(pnpState(), 2 << 16);
    });

    it('fails a transaction that was reset for being idle, repeats nothing, and begins the next anew', async () => {
      const emulated = scriptedCard(() => '6D00');
      const system = await watch(new FakeSystem('win32'), emulated);
      const card = await manager.waitForCard();
      emulated.commands.length = 0;
      const idle = card.transaction(async (channel) => {
        await channel.transmit(COMMAND);
        system.reset('A');
        await channel.transmit(COMMAND);
      });
      await assert.rejects(idle, { code: 'CARD_RESET' });
      assert.equal(emulated.commands.length, 1);
      assert.equal((await card.transmit(COMMAND)).sw, 0x6d00);
    });

    it('tells by the event counter of a swap for a card that looks the same', async () => {
      const system = await watch(new FakeSystem('win32'), simOf('Ada'));
      const first = await manager.waitForCard();
      system.insert('A', undefined);
      system.insert('A', simOf('Grace'));
      await assert.rejects(nameOn(first), { code: 'CARD_REMOVED' });
      assert.equal(await nameOn(await manager.waitForCard()), 'Grace');
      assert.deepEqual(events, ['readerAttached', 'cardInserted', 'cardRemoved', 'cardInserted']);
    });

    it("asks for the feature list with Windows's control code", async () => {
      const system = await watch(new FakeSystem('win32'));
      assert.deepEqual(await manager.readers[0].features(), []);
      assert.equal(system.calls.find(([call]) => call === 'control')[1], 0x313520);
    });
  });

  describe('macOS', () => {
    it('finds readers with no PnP notification', async () => {
      const system = await watch(new FakeSystem('darwin'));
      system.unplug('A');
      await until(() => manager.readers.length === 0);
      system.plugIn('B');
      await until(() => manager.readers.length === 1);
      assert.deepEqual(events, ['readerAttached', 'readerDetached', 'readerAttached']);
      assert.ok(system.calls.length < 20, 'It looks in a busy loop.');
    });

    it('goes on after a reset when the card proves to be the same', async () => {
      const system = await watch(new FakeSystem('darwin'), simOf('Ada'));
      system.reset('A');
      assert.equal(await nameOn(await manager.waitForCard()), 'Ada');
      assert.deepEqual(events, ['readerAttached', 'cardInserted']);
    });

    it('announces a new card when the reset was a swap', async () => {
      const system = await watch(new FakeSystem('darwin'), simOf('Ada'));
      const first = await manager.waitForCard();
      system.insert('A', simOf('Grace'));
      await assert.rejects(nameOn(first), { code: 'CARD_REMOVED' });
      assert.equal(await nameOn(await manager.waitForCard()), 'Grace');
    });

    it('does not vouch for a reset card that no plugin can identify', async () => {
      const [one, other] = [scriptedCard(() => '6D00'), scriptedCard(() => '6D00')];
      const system = await watch(new FakeSystem('darwin'), one);
      const first = await manager.waitForCard();
      system.insert('A', other);
      await assert.rejects(first.transmit(COMMAND), { code: 'CARD_REMOVED' });
      assert.ok(!other.commands.includes('80100000'));
    });
  });
});
