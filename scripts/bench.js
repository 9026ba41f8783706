// npm run bench -- [NAME…] runs test/bench/NAME.bench.js, or all of them.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installAndBuild, root } from './workspace.js';

const SUFFIX = '.bench.js';
const folder = join(root, 'test', 'bench');
const all = readdirSync(folder).flatMap((file) => (file.endsWith(SUFFIX) ? file.slice(0, -SUFFIX.length) : []));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;
if (chosen.some((name) => !all.includes(name))) {
  console.error(`The benchmarks are: ${all.join(', ')}.`);
  process.exit(2);
}

installAndBuild();
for (const name of chosen) {
  console.log(`\n== ${name}`);
  const { status } = spawnSync(process.execPath, ['--expose-gc', join(folder, name + SUFFIX)], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
