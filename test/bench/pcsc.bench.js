// Cardframe beside two Node libraries and a C loop, on 15 echo readers behind a private pcscd.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createManager } from 'cardframe';
import { Lab } from '../lab/lab.js';
import { run, temporaryFolder, until } from '../support/run.js';
import { enterLab, machine, median, megabytes, printTarget } from './support.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const READERS = 15;
const IDLE_SECONDS = 25;
const SCENARIOS = {
  apdu: { readers: 1, commands: 3000, delay: 0, rounds: 15 },
  one: { readers: 1, commands: 25, delay: 20, rounds: 5 },
  all: { readers: READERS, commands: 25, delay: 20, rounds: 5 },
};
const CONTENDERS = ['cardframe', 'pcsclite', 'smartcard', 'C loop'];

enterLab(() => {
  if (existsSync(here('peers/node_modules/smartcard'))) return;
  const install = ['install', '--no-package-lock', '--no-audit', '--no-fund'];
  execFileSync('npm', install, { cwd: here('peers'), stdio: ['ignore', 2, 2] });
});

const loop = join(temporaryFolder(), 'loop');
execFileSync('cc', ['-O2', '-I/usr/include/PCSC', '-o', loop, here('pcsc/loop.c'), '-lpcsclite', '-lpthread']);

async function measure(contender, { readers, commands, delay }, ...more) {
  const [command, ...args] = contender === 'C loop' ? [loop] : [process.execPath, here('pcsc/contender.js'), contender];
  const { stdout, stderr } = await run(command, [...args, ...[readers, commands, delay, ...more].map(String)]);
  if (!stdout) throw new Error(`${contender} failed: ${stderr}`);
  return JSON.parse(stdout);
}

const lab = await new Lab({ vpcd: 0, echo: READERS }).start();
const samples = [];
for (const [scenario, settings] of Object.entries(SCENARIOS)) {
  for (let round = 0; round < settings.rounds; round++) {
    for (const contender of CONTENDERS) samples.push({ scenario, contender, ...(await measure(contender, settings)) });
  }
}

// V8 gives back the garbage of the start only once the process has been idle for a while.
const idle = await measure('cardframe', SCENARIOS.all, IDLE_SECONDS);

/** From the service's return until all cards are announced again. */
async function recovery(driver) {
  const manager = createManager({ driver }).on('readerError', () => undefined);
  await manager.start();
  const times = [];
  for (let round = 0; round < 5; round++) {
    await lab.stop();
    await until(() => manager.readers.length === 0);
    await lab.start();
    const start = performance.now();
    await until(() => manager.cards.length === READERS);
    times.push(performance.now() - start);
  }
  await manager.stop();
  return median(times);
}
const recoveryMs = { pcsc: await recovery('pcsc'), pcsclite: await recovery('pcsclite') };
await lab.stop();

const figure = (contender, scenario, field = 'ms') =>
  median(
    samples.filter((each) => each.contender === contender && each.scenario === scenario).map((each) => each[field]),
  );
const rounded = (value, digits = 0) => (Number.isFinite(value) ? Number(value.toFixed(digits)) : '-');
const row = (contender) => ({
  'one APDU, µs': rounded((figure(contender, 'apdu') * 1000) / SCENARIOS.apdu.commands, 1),
  '1 reader, ms': rounded(figure(contender, 'one')),
  '15 readers, ms': rounded(figure(contender, 'all')),
  'peak MB': rounded(megabytes(figure(contender, 'all', 'peakBytes'))),
  'loop delay p99, ms': rounded(figure(contender, 'all', 'loopMs'), 1),
});
console.log(`${machine()}. Medians; each reader gets 25 commands of 20 ms.`);
console.table(Object.fromEntries(CONTENDERS.map((contender) => [contender, row(contender)])));

const ours = (...args) => figure('cardframe', ...args);
const fastestPeer = Math.min(figure('pcsclite', 'apdu'), figure('smartcard', 'apdu'));
printTarget('15 readers against one', ours('all') / ours('one'), '×', { atMost: 1.1 });
printTarget('15 readers, speed against pcsclite', figure('pcsclite', 'all') / ours('all'), '×', { atLeast: 3.4 });
printTarget('one APDU against the fastest Node peer', ours('apdu') / fastestPeer, '×', { atMost: 1.2 });
printTarget('memory with 15 busy readers', megabytes(ours('all', 'peakBytes')), 'MB', { atMost: 220 });
printTarget('memory once they are disconnected', megabytes(ours('all', 'afterBytes')), 'MB', { atMost: 80 });
printTarget(`memory ${IDLE_SECONDS} s later`, megabytes(idle.idleBytes), 'MB', { atMost: 80 });
printTarget('event loop delay, p99', ours('all', 'loopMs'), 'ms', { atMost: 10 });
for (const [driver, ms] of Object.entries(recoveryMs)) {
  printTarget(`15 cards announced again after a restart of pcscd, ${driver}`, ms, 'ms', { atMost: 2000 });
}
console.log(`       CPU while watching 15 idle readers: ${idle.idleCpuMs.toFixed(2)} ms a second`);
