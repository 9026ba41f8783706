import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, temporaryFolder } from '../support/run.js';

export const LIMIT_MS = 900_000;

/** Runs a program that has to succeed, and gives its output. */
export async function must(cwd, command, ...args) {
  // "npm test" hands down where it ran, which must not lead these commands back to the checkout.
  const env = { npm_config_local_prefix: undefined, INIT_CWD: undefined };
  const { status, stdout, stderr } = await run(command, args, { cwd, env, timeout: LIMIT_MS });
  assert.equal(status, 0, `${command} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}

/** Makes a project outside the checkout, and installs into it. */
export async function install(...args) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  await must(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
  return folder;
}
