// contender.js LIBRARY READERS COMMANDS DELAY_MS [IDLE_SECONDS]: one measurement in a fresh process, with default settings.
import assert from 'node:assert/strict';
import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const [library, ...numbers] = process.argv.slice(2);
const [readers, commands, delay, idleSeconds] = numbers.map(Number);
const peer = createRequire(new URL('../peers/package.json', import.meta.url));
const command = Buffer.from([0x00, delay ? 0xee : 0xb0, delay >> 8, delay & 0xff]);
const isChosen = (name) => Number(/^Echo (\d+)/.exec(name)?.[1]) < readers;

async function repeat(count, send) {
  for (let sent = 0; sent < count; sent++) assert.equal(await send(), 0x9000);
}

async function cardframe(driver) {
  const { createManager } = await import('cardframe');
  const manager = createManager({ driver, readers: ({ name }) => isChosen(name) });
  await manager.start();
  while (manager.cards.length < readers) await sleep(10);
  return manager.cards.map((card) => ({
    send: (count) => card.transaction((channel) => repeat(count, async () => (await channel.transmit(command)).sw)),
    disconnect: () => card.disconnect(),
  }));
}

/** Each gives one client for each reader. */
const LIBRARIES = {
  cardframe: () => cardframe('pcsc'),
  async pcsclite() {
    const found = [];
    peer('pcsclite')().on('reader', (reader) => isChosen(reader.name) && found.push(reader));
    while (found.length < readers) await sleep(10);
    const connect = async (reader) => {
      const protocol = await promisify(reader.connect).call(reader, { share_mode: reader.SCARD_SHARE_SHARED });
      const transmit = promisify(reader.transmit).bind(reader);
      return { send: (count) => repeat(count, async () => (await transmit(command, 258, protocol)).readUInt16BE()) };
    };
    return Promise.all(found.map(connect));
  },
  async smartcard() {
    const { Context, SCARD_SHARE_SHARED, SCARD_PROTOCOL_T1 } = peer('smartcard');
    globalThis.context = new Context();
    const connect = async (reader) => {
      const card = await reader.connect(SCARD_SHARE_SHARED, SCARD_PROTOCOL_T1);
      return { send: (count) => repeat(count, async () => (await card.transmit(command)).readUInt16BE()) };
    };
    const found = globalThis.context.listReaders().filter(({ name }) => isChosen(name));
    return Promise.all(found.map(connect));
  },
};

const clients = await LIBRARIES[library]();
const sendAll = (count) => Promise.all(clients.map((client) => client.send(count)));
await sendAll(delay ? 1 : commands);

const loop = monitorEventLoopDelay({ resolution: 1 });
if (delay) loop.enable();
const start = performance.now();
await sendAll(commands);
const result = { ms: performance.now() - start, loopMs: loop.percentile(99) / 1e6 };
loop.disable();
result.peakBytes = process.resourceUsage().maxRSS * 1024;

if (readers > 1 && library === 'cardframe') {
  await Promise.all(clients.map((client) => client.disconnect()));
  result.afterBytes = process.memoryUsage.rss();
}
if (idleSeconds) {
  await sleep(idleSeconds * 1000);
  result.idleBytes = process.memoryUsage.rss();
  const before = process.cpuUsage();
  await sleep(5000);
  const { user, system } = process.cpuUsage(before);
  result.idleCpuMs = (user + system) / 5000;
}
writeSync(1, JSON.stringify(result));
// The peers' threads would hold up a normal exit.
process.kill(process.pid, 'SIGKILL');
