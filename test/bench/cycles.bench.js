// Inserts a SIM, reads its contacts and removes it, over and over, and shows what the process holds on the way.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { AddressBook, createManager, memoryReader } from 'cardframe';
import { simCard } from 'cardframe/sim/emulator';
import { Lab } from '../lab/lab.js';
import { countOf, enterLab, machine, megabytes, printTarget } from './support.js';

const CHECKPOINTS = 5;
// pcscd looks for a card every 400 ms, so several readers share the cycles.
const VIRTUAL_READERS = 5;

enterLab();

const newCard = () => simCard({ contacts: [{ name: 'Ada', number: '+15555550100' }], capacity: 10 });

async function read(manager, reader) {
  const card = await manager.waitForCard({ reader, feature: AddressBook, timeoutMs: 30_000 });
  assert.equal((await card.features.get(AddressBook).list())[0].name, 'Ada');
  return card;
}

async function holdings() {
  await sleep(300);
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  const [heapMB, rssMB] = [heapUsed, rss].map((bytes) => Number(megabytes(bytes).toFixed(2)));
  return { heapMB, rssMB, threads: countOf('task'), descriptors: countOf('fd') };
}

async function measure(title, total, cyclesPerStep, step) {
  const rows = {};
  for (let done = cyclesPerStep; done <= total; done += cyclesPerStep) {
    await step();
    if (done % (total / CHECKPOINTS) === 0) rows[done] = await holdings();
  }
  console.log(`\n${title}, by cycles done:`);
  console.table(rows);
  const [first, last] = [Object.values(rows).at(0), Object.values(rows).at(-1)];
  printTarget('heap growth', last.heapMB - first.heapMB, 'MB', { atMost: 1 });
  printTarget('more threads', last.threads - first.threads, '', { atMost: 0 });
  printTarget('more descriptors', last.descriptors - first.descriptors, '', { atMost: 0 });
}

console.log(machine());
const memory = memoryReader();
const mocked = createManager({ adapters: [memory] });
await measure('The mock reader', 10_000, 1, async () => {
  memory.insert(newCard());
  await read(mocked);
  memory.remove();
});
await mocked.stop();

const lab = await new Lab({ vpcd: VIRTUAL_READERS }).start();
const manager = createManager({ driver: 'pcsc' });
async function cycle(_, index) {
  const served = await lab.insert(newCard(), index);
  const card = await read(manager, lab.readerName(index));
  await served.remove();
  while (card.reader.state !== 'empty') await once(manager, 'cardRemoved');
}
await measure('pcscd', 200, VIRTUAL_READERS, () => Promise.all(Array.from({ length: VIRTUAL_READERS }, cycle)));
await manager.stop();
await lab.stop();
