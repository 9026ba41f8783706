import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../../scripts/workspace.js';

const MOST_OUTPUT = 8 << 20;

/** Starts a program. `stdout` and `stderr` grow as it runs, and `ended` gives them with its status. */
export function start(command, args = [], { env, input, timeout = 120_000, ...options } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, timeout, killSignal: 'SIGKILL', ...options });
  const running = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text;
      if (running[name].length > MOST_OUTPUT) child.kill('SIGKILL');
    });
  }
  child.stdin.on('error', () => undefined);
  if (input !== null) child.stdin.end(input);
  running.ended = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, stdout: running.stdout, stderr: running.stderr }));
  });
  return running;
}

/** Runs a program without blocking, so that a card served by this process can answer it. */
export const run = (...args) => start(...args).ended;

export const BIN = join(root, 'dist', 'bin.js');

export const cardframe = (args, options) => run(process.execPath, [BIN, ...args], options);

/** Waits for a condition, and gives its value. The limit only keeps a failing test from hanging. */
export async function until(condition, limitMs = 20_000) {
  for (const deadline = Date.now() + limitMs; Date.now() < deadline; await sleep(10)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Never came true: ${condition}`);
}

const folders = [];
process.on('exit', () => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A new folder that goes when the tests end. */
export function temporaryFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'cardframe-test-')));
  return folders.at(-1);
}
