import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { root } from '../../scripts/workspace.js';
import { otherProgram } from '../lab/other-program.js';
import { BIN, run, start, until } from '../support/run.js';
import { delayed, describeDrivers, servicePid, useDriver } from './drivers.js';

// A process that hangs is killed, which shows as a missing status.
const program = (code) =>
  run(process.execPath, ['--input-type=module', '-e', `import { createManager } from 'cardframe'; ${code}`], {
    cwd: root,
    timeout: 30_000,
  });

describeDrivers('the end of a process', ({ driver, lab: newLab }) => {
  const started = `const manager = createManager({ driver: '${driver}' }); await manager.start();`;
  const ENDINGS = {
    'by itself after stop': 'await manager.stop(); await manager.stop();',
    'on exit': 'process.exit(0);',
  };

  for (const [how, ending] of Object.entries(ENDINGS)) {
    it(`comes ${how}, with no service`, async () => {
      assert.equal((await program(started + ending)).status, 0);
    });

    it(`comes ${how}, with one card held by another program and one wedged`, async () => {
      await newLab({ vpcd: 0, echo: 2 }).start();
      const release = await otherProgram('Echo 0 00 00', 'transaction');
      const wedge = `await (await manager.waitForCard())
        .transmit(Uint8Array.of(${delayed(60_000)}), { timeoutMs: 300 }).catch(({ code }) => console.log(code));`;
      const { status, stdout, stderr } = await program(started + wedge + ending);
      assert.deepEqual([status, stdout, stderr], [0, 'TIMEOUT\n', '']);
      await release();
    });

    it(`comes ${how}, with a service that hangs from the start`, async () => {
      await newLab({ vpcd: 0, echo: 1 }).start();
      process.kill(servicePid(), 'SIGSTOP');
      const gaveUp = `const manager = createManager({ driver: '${driver}', pluginTimeoutMs: 1000 }); await manager.start();`;
      assert.equal((await program(gaveUp + ending)).status, 0);
    });

    it(`comes ${how}, with a service that hangs later`, async () => {
      await newLab({ vpcd: 0, echo: 1 }).start();
      const freeze = `await (await manager.waitForCard()).disconnect(); process.kill(${servicePid()}, 'SIGSTOP');
        await manager.readers[0].features({ timeoutMs: 500 }).catch(({ code }) => console.log(code));`;
      const { status, stdout } = await program(started + freeze + ending);
      assert.deepEqual([status, stdout], [0, 'TIMEOUT\n']);
    });
  }

  it('comes on Ctrl-C while a command is in the hands of the driver', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    const command = start(process.execPath, [BIN, '--driver', driver, '--verbose', 'send', '00EEFFFF'], {
      timeout: 30_000,
    });
    await until(() => command.stderr.includes('00 EE FF FF'));
    command.child.kill('SIGINT');
    assert.equal((await command.ended).signal, 'SIGINT');
  });
});

describe('the threads of pcsc', () => {
  const { lab: newLab, watch } = useDriver('pcsc');
  const count = (what) => readdirSync(`/proc/self/${what}`).length;

  it('exist only for readers in use, and all end on stop', async () => {
    await newLab({ vpcd: 1, echo: 3 }).start();
    await stat('.');
    const before = count('task');
    const { manager } = await watch();
    assert.equal(count('task'), before + 4);
    await Promise.all(manager.cards.map((card) => card.disconnect()));
    assert.equal(count('task'), before + 1);
    await manager.stop();
    assert.equal(count('task'), before);
  });

  it('let the process exit when two managers have started together and the service hangs', async () => {
    await newLab({ vpcd: 0, echo: 6 }).start();
    const { status, stdout } = await program(`
      const managers = [createManager(), createManager()];
      const cards = await Promise.all(managers.flatMap((manager) =>
        [0, 1, 2, 3, 4, 5].map((index) => manager.waitForCard({ reader: 'Echo ' + index }))));
      process.kill(${servicePid()}, 'SIGSTOP');
      console.log(cards.length);
      process.exit(0);`);
    assert.deepEqual([status, stdout], [0, '12\n']);
  });

  it('end with a worker thread that is terminated', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    const inWorker = `import('cardframe').then(async ({ createManager }) => {
      await createManager().waitForCard();
      require('node:worker_threads').parentPort.postMessage('seen');
    });`;
    const { status, stdout } = await program(`
      const { Worker } = await import('node:worker_threads');
      const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] });
      console.log(await new Promise((resolve) => worker.once('message', resolve)));
      await worker.terminate();`);
    assert.deepEqual([status, stdout], [0, 'seen\n']);
  });

  it("leave libuv's pool free while all of the service's slots are wedged", async () => {
    await newLab({ vpcd: 0, echo: 16 }).start();
    const { manager, events } = await watch();
    await until(() => manager.cards.length === 16);
    const outcomes = manager.cards.map((card) => card.transmit(delayed(60_000)).catch(({ code }) => code));
    assert.ok((await stat('.')).isDirectory());
    await manager.stop({ immediate: true });
    assert.deepEqual(await Promise.all(outcomes), Array(16).fill('STOPPED'));
    assert.equal(events.length, 32);
  });
});

describe('the default driver', () => {
  const { lab: newLab } = useDriver('pcsclite');
  const WITHOUT_KOFFI = `
    const { default: Module } = await import('node:module');
    const load = Module._load;
    Module._load = (name, ...rest) => name === 'koffi' ? load('absent', ...rest) : load(name, ...rest);`;
  const report = (options) => `
    const manager = createManager(${options}).on('readerError', ({ error }) => console.log(error.code));
    await manager.start();
    for (const card of manager.cards) console.log(card.reader.adapter, (await card.reader.features()).length);
    await manager.stop();`;

  it('is pcsc, and pcsclite where koffi cannot load, unless pcsc was named', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    assert.equal((await program(report(''))).stdout, 'pcsc 2\n');
    assert.equal((await program(WITHOUT_KOFFI + report(''))).stdout, 'pcsclite 2\n');
    assert.equal((await program(WITHOUT_KOFFI + report('{ driver: "pcsc" }'))).stdout, 'DRIVER_MISSING\n');
  });
});
