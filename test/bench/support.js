import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { isolated, pcscd } from '../lab/requirements.js';
import { missingOf } from '../support/needs.js';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const megabytes = (bytes) => bytes / 1e6;

export const countOf = (what) => readdirSync(`/proc/self/${what}`).length;

export const machine = () => `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`;

/** Runs this benchmark again where it may start a private pcscd, and exits. Returns only in there. */
export function enterLab(prepare) {
  if (process.env.CARDFRAME_LAB) return;
  const missing = missingOf(pcscd.slice(0, -1));
  const [command, ...args] = isolated([process.execPath, ...process.execArgv, ...process.argv.slice(1)]);
  if (command === process.execPath) missing.push('Linux user namespaces and ip (Debian package iproute2)');
  if (missing.length > 0) {
    console.error(`This benchmark needs ${missing.join(', ')}.`);
    process.exit(1);
  }
  prepare?.();
  process.exit(spawnSync(command, args, { stdio: 'inherit' }).status ?? 1);
}

export function printTarget(measure, value, unit, { atMost, atLeast }) {
  const met = atMost === undefined ? value >= atLeast : value <= atMost;
  const target = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(`${met ? 'met   ' : 'MISSED'} ${measure}: ${value.toFixed(2)} ${unit} (${target})`);
}
