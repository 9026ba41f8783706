import assert from 'node:assert/strict';
import { until } from '../support/run.js';
import { delayed, describeDrivers, useDriver } from './drivers.js';

const ECHO = 'Echo 0 00 00';
const ARRIVAL = [`readerAttached ${ECHO}`, `cardInserted ${ECHO}`];
const DEPARTURE = [`cardRemoved ${ECHO}`, `readerDetached ${ECHO}`];

async function assertWorks(manager, reader) {
  const card = await manager.waitForCard({ reader, timeoutMs: 20_000 });
  assert.equal((await card.transmit(delayed(0))).sw, 0x9000);
  return card;
}

describeDrivers('recovery', ({ driver, lab: newLab, watch }) => {
  it('says once that the service is absent, and announces the readers when it comes', async () => {
    const lab = newLab({ vpcd: 0, echo: 1 });
    const { manager, events } = await watch();
    assert.deepEqual(events, ['readerError SERVICE_UNAVAILABLE']);
    await lab.start();
    await assertWorks(manager);
    assert.deepEqual(events, ['readerError SERVICE_UNAVAILABLE', ...ARRIVAL]);
  });

  it('outlives a service that is killed, and one that is shut down', async () => {
    const lab = await newLab({ vpcd: 0, echo: 1 }).start();
    const { manager, events } = await watch();
    for (const signal of ['SIGKILL', 'SIGTERM', 'SIGKILL']) {
      const old = await assertWorks(manager);
      events.length = 0;
      await lab.stop(signal);
      await until(() => events.includes('readerError SERVICE_UNAVAILABLE'));
      await lab.start();
      await assertWorks(manager);
      assert.deepEqual(events, [...DEPARTURE, 'readerError SERVICE_UNAVAILABLE', ...ARRIVAL]);
      await assert.rejects(old.transmit(delayed(0)), { code: 'CARD_REMOVED' });
    }
  });

  it('fails the command during which the service dies, and recovers', async () => {
    const lab = await newLab({ vpcd: 0, echo: 1 }).start();
    const { manager } = await watch();
    const card = await assertWorks(manager);
    let stopping;
    const interrupted = card.transaction((channel) => {
      stopping = lab.stop();
      return channel.transmit(delayed(60_000));
    });
    await assert.rejects(interrupted, ({ code }) => ['CARD_REMOVED', 'SERVICE_UNAVAILABLE'].includes(code));
    await until(() => !card.connected);
    await stopping;
    await lab.start();
    await assertWorks(manager);
  });

  for (const others of [0, 1, 15]) {
    it(`follows a reader that is plugged in and out, beside ${others} others that go on`, async () => {
      const lab = await newLab({ vpcd: 0, echo: others, usb: true }).start();
      const { manager, events } = await watch();
      const staying = await until(() => manager.cards.length === others && manager.cards);
      for (let round = 0; round < (others === 0 ? 8 : 2); round++) {
        events.length = 0;
        await lab.usb.plugIn();
        const { name } = (await assertWorks(manager, 'USB')).reader;
        await lab.usb.unplug();
        await until(() => manager.readers.length === others);
        assert.deepEqual(
          events,
          [...ARRIVAL, ...DEPARTURE].map((event) => event.replace(ECHO, name)),
        );
      }
      for (const card of staying) assert.equal((await card.transmit(delayed(0))).sw, 0x9000);
    });
  }

  it('works with a name that is not ASCII', async () => {
    await newLab({ vpcd: 0, echo: ['Lecteur à puce 読取'] }).start();
    const { manager } = await watch();
    assert.equal((await assertWorks(manager)).reader.name, 'Lecteur à puce 読取 00 00');
  });

  it('reaches a reader whose name is not UTF-8, or says that it cannot', async () => {
    // pcscd cuts this name in the middle of a character.
    await newLab({ vpcd: 0, echo: ['Echo 0', 'é'.repeat(70)] }).start();
    const { manager, events } = await watch();
    await assertWorks(manager, 'Echo 0');
    if (driver === 'pcsc') await assertWorks(manager, 'Ã©');
    const errors = events.filter((event) => event.startsWith('readerError'));
    assert.deepEqual(errors, driver === 'pcsc' ? [] : ['readerError NOT_SUPPORTED']);
  });

  it('announces a mute card with no features, and the next card works', async () => {
    const lab = newLab({ vpcd: 0, echo: 1 });
    lab.setFault(0, 'mute');
    await lab.start();
    const { manager, events } = await watch();
    const mute = await manager.waitForCard();
    assert.deepEqual([mute.atr.length, [...mute.features]], [0, []]);
    await assert.rejects(mute.transmit(delayed(0)), { code: 'CARD_MUTE' });
    lab.setFault(0, 'empty');
    await until(() => events.includes(`cardRemoved ${ECHO}`));
    lab.setFault(0);
    await assertWorks(manager);
  });

  it('lets other readers go on beside wedged ones', async () => {
    await newLab({ vpcd: 0, echo: 6 }).start();
    const { manager } = await watch();
    const [free, ...wedged] = await until(() => manager.cards.length === 6 && manager.cards);
    const stalls = wedged.map((card) => card.transmit(delayed(60_000), { timeoutMs: 300 }));
    await Promise.all(stalls.map((stall) => assert.rejects(stall, { code: 'TIMEOUT' })));
    assert.equal((await free.transmit(delayed(0))).sw, 0x9000);
  });
});

describe('pcsclite on a slow machine', () => {
  const { lab: newLab, watch } = useDriver('pcsclite');
  // Holds up the addon's process just after it has reported that there is no reader.
  const STALL = `
    const send = process.send;
    process.send = (message, ...rest) => {
      send.call(process, message, ...rest);
      if (message.readers?.length === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
    };`;

  it('sees a reader that comes while the addon hands over its first list', async () => {
    const lab = await newLab({ vpcd: 0, usb: true }).start();
    const { NODE_OPTIONS = '' } = process.env;
    process.env.NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(STALL)}`;
    const { manager } = await watch().finally(() => (process.env.NODE_OPTIONS = NODE_OPTIONS));
    await lab.usb.plugIn();
    await assertWorks(manager, 'USB');
  });
});
