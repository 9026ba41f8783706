// Uses only Node itself, since it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Its output goes to standard error, which keeps standard output for the command's result. */
function runOrExit(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(error.message);
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs if the lock file has changed since the last install, and builds what is out of date. */
export function installAndBuild() {
  const stamp = join(root, 'node_modules', '.lock-hash');
  const hash = createHash('sha256')
    .update(readFileSync(join(root, 'package-lock.json')))
    .digest('hex');
  const installed = existsSync(join(root, 'node_modules', '.package-lock.json'));
  const compiler = join(root, 'node_modules', 'typescript', 'bin', 'tsc');
  // An install with NODE_ENV=production leaves the compiler out.
  if (!installed || !existsSync(compiler) || (existsSync(stamp) && readFileSync(stamp, 'utf8') !== hash)) {
    console.error('Installing the dependencies…');
    runOrExit('npm', [...(installed ? ['install', '--no-save'] : ['ci']), '--include=dev', '--no-audit', '--no-fund'], {
      shell: process.platform === 'win32',
    });
  }
  writeFileSync(stamp, hash);
  runOrExit(process.execPath, [compiler, '--build']);
}
