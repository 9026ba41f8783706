import assert from 'node:assert/strict';
import fc from 'fast-check';
import { CardframeError, fromHex, toHex } from '@cardframe/core';
import { SEED, useBench, Vault, vaultCard, vaultPlugin } from './support.js';

const EXPECTED = /^(ABORTED|TIMEOUT|STOPPED|READER_FAILED|PIN_REQUIRED|CARD_(REMOVED|DISCONNECTED|RESET|BUSY))$/;

describe('under any order of events', () => {
  const bench = useBench();

  /** A manager, and the things that can happen to it. */
  function world() {
    const pinPrompt = () => clock.wait(7).then(() => '1234');
    const { manager, reader, clock, errors } = bench(undefined, { plugins: [vaultPlugin()], pinPrompt });
    const [calls, faults] = [[], []];
    let [serial, wireFails, inside] = [0, false];
    let announced;
    const note = (call) =>
      calls.push(
        call.catch((error) => (error instanceof CardframeError && EXPECTED.test(error.code)) || faults.push(error)),
      );

    manager.on('cardInserted', ({ card }) => {
      if (announced?.card.connected) faults.push('two cards are in one reader');
      announced = { card, serial: inside.serial };
    });
    const read = (options) => {
      const { card, serial: expected } = announced ?? {};
      const reading = card?.features.tryGet(Vault)?.read(options);
      if (reading) note(reading.then((secret) => assert.equal(secret, `5EC2E7${expected}`)));
    };
    const actions = {
      insert() {
        const hex = toHex(Uint8Array.of(++serial));
        const card = vaultCard({ serial: hex });
        const process = async (bytes) => {
          await clock.wait(2);
          if (!wireFails) return card.process(bytes);
          wireFails = false;
          throw new Error('wire');
        };
        reader.insert((inside = { ...card, process, serial: hex }));
      },
      remove: () => reader.remove(),
      reset: () => reader.reset(),
      replug: () => [reader.unplug(), reader.plugIn()],
      hold: () => (reader.busy = true),
      free: () => (reader.busy = false),
      breakWire: () => (wireFails = true),
      read: () => read(),
      readInHaste: () => read({ timeoutMs: 5 }),
      readAndAbort() {
        const controller = new AbortController();
        read({ signal: controller.signal });
        clock.setTimer(3, () => controller.abort());
      },
      send: () => announced && note(announced.card.transmit(fromHex('00A4040001BB'))),
      disconnect: () => announced && note(announced.card.disconnect()),
      restart: () => note(manager.stop().then(() => manager.start())),
    };
    const calm = () => (reader.busy = wireFails = false);
    return { manager, clock, errors, calls, faults, actions, calm, inside: () => inside };
  }

  it('every call ends with data of the right card or a typed error, and the next card works', async () => {
    const names = Object.keys(world().actions);
    const step = fc.tuple(fc.constantFrom(...names, 'read', 'read', 'free'), fc.constantFrom(0, 0, 1, 3, 9, 40, 900));
    const survives = async (steps) => {
      const { manager, clock, errors, calls, faults, actions, calm, inside } = world();
      actions.insert();
      await manager.start();
      for (const [name, ms] of steps) {
        actions[name]();
        if (ms > 0) await clock.wait(ms);
      }
      calm();
      await Promise.all(calls);
      actions.insert();
      const card = await manager.waitForCard({ feature: Vault, timeoutMs: 10_000 });
      assert.equal(await card.features.get(Vault).read(), `5EC2E7${inside().serial}`);
      await manager.stop();
      assert.equal(inside().state.verified, false);
      assert.deepEqual([...faults, ...errors.filter(({ error }) => !EXPECTED.test(error.code))], []);
      await clock.wait(10);
      assert.equal(clock.pending(), 0);
    };
    await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 25, size: 'max' }), survives), {
      ...SEED,
      numRuns: 1000,
    });
  });
});
