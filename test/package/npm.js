import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from '../../scripts/workspace.js';
import { succeeds } from '../support/needs.js';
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

export const binIn = (folder) => join(folder, 'node_modules', 'cardframe', 'dist', 'bin.js');

export const gitCheckout = succeeds(
  'a git checkout (Debian package git)',
  'git',
  'ls-files',
  '--error-unmatch',
  'package.json',
);

// Each installation takes up to a minute, so the suites share it.
let packed, cloned;

async function packAndInstall() {
  const destination = temporaryFolder();
  await must(root, 'npm', 'pack', '--pack-destination', destination);
  const tarball = join(destination, readdirSync(destination)[0]);
  return { tarball, folder: await install(tarball, '--ignore-scripts') };
}

async function commitAndInstall() {
  const repository = temporaryFolder();
  const files = await must(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((each) => each && existsSync(join(root, each)))) {
    cpSync(join(root, file), join(repository, file));
  }
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'The working tree']]) {
    await must(repository, 'git', ...settings.flatMap((each) => ['-c', each]), ...args);
  }
  return install(`git+${pathToFileURL(repository)}`);
}

/** The working tree's tarball, and a project that has it with no install script run. */
export const installedFromPack = () => (packed ??= packAndInstall());

/** A project that has the working tree from a git URL. */
export const installedFromGit = () => (cloned ??= commitAndInstall());
