import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { otherProgram } from '../lab/other-program.js';
import { cardframe, temporaryFolder } from '../support/run.js';
import { describeDrivers, servicePid } from './drivers.js';

describeDrivers('cardframe doctor', ({ driver, lab: newLab }) => {
  async function diagnose(env) {
    const { status, stdout } = await cardframe(['doctor', '--json', '--driver', driver], { env });
    const { ok, problems } = JSON.parse(stdout);
    assert.deepEqual([status, ok, problems.length], [1, false, 1], stdout);
    return problems[0];
  }

  it('names a library that does not load', async () => {
    const folder = temporaryFolder();
    for (const name of ['libpcsclite.so.1', 'libpcsclite.so']) writeFileSync(join(folder, name), '');
    const { cause, fix } = await diagnose({ LD_LIBRARY_PATH: folder });
    assert.equal(cause, 'library-missing');
    assert.match(fix, /^sudo .*pcsc/);
  });

  it('names a stopped service', async () => {
    const { cause, fix } = await diagnose();
    assert.equal(cause, 'service-stopped');
    assert.match(fix, /^sudo .*pcscd/);
  });

  it('names polkit when the service hangs up, as pcscd does on a user whom it refuses', async () => {
    const path = join(temporaryFolder(), 'socket');
    const server = createServer({ pauseOnConnect: true }, (socket) => socket.destroy()).listen(path);
    await once(server, 'listening');
    const { cause, message, fix } = await diagnose({ PCSCLITE_CSOCK_NAME: path }).finally(() => server.close());
    assert.equal(cause, 'service-refused');
    assert.match(message, /polkit/);
    assert.match(fix, /org\.debian\.pcsc-lite.*rules\.d/);
  });

  it('does not blame polkit for a service of another version', async () => {
    const path = join(temporaryFolder(), 'socket');
    // pcscd's answer to CMD_VERSION: its own version, and SERVICE_STOPPED.
    const answer = new Uint8Array(Uint32Array.of(4, 99, 0x8010001e).buffer);
    const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.write(answer)));
    await once(server.listen(path), 'listening');
    const { cause, message } = await diagnose({ PCSCLITE_CSOCK_NAME: path }).finally(() => server.close());
    assert.equal(cause, 'service-stopped');
    assert.match(message, /versions may differ/);
  });

  if (driver === 'pcsc') {
    it('names a service that hangs', async () => {
      await newLab({ vpcd: 0, echo: 1 }).start();
      process.kill(servicePid(), 'SIGSTOP');
      const { cause, message } = await diagnose();
      assert.deepEqual([cause, message], ['service-stopped', 'The PC/SC service does not answer.']);
    });
  }

  it('names the lack of a reader', async () => {
    await newLab({ vpcd: 0 }).start();
    assert.equal((await diagnose()).cause, 'no-reader');
  });

  for (const how of ['exclusive', 'transaction']) {
    it(`names the program that holds the card by ${how}`, async () => {
      await newLab({ vpcd: 0, echo: 1 }).start();
      const release = await otherProgram('Echo 0 00 00', how);
      const { cause, message, fix } = await diagnose().finally(release);
      assert.equal(cause, 'card-held');
      assert.ok(message.includes(`other-program (process ${release.pid})`), message);
      assert.match(fix, /^kill /);
    });
  }

  it('finds no fault where there is none', async () => {
    await newLab({ vpcd: 0, echo: 1 }).start();
    const { status, stdout } = await cardframe(['doctor', '--driver', driver]);
    assert.equal(status, 0);
    assert.match(stdout, new RegExp(`^Echo 0 00 00 \\(${driver}\\): a card.*\nAll is well`));
  });
});
