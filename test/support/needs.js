import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { root } from '../../scripts/workspace.js';

// Each requirement is a function that returns what is missing, or nothing.

/** The path of a file of the public test data, which lies beside the project. */
export const sharedPath = (...parts) => join(root, '..', 'shared', 'data', ...parts);

export const shared = (part) => () => (existsSync(sharedPath(part)) ? undefined : `../shared/data/${part}`);

export const file = (path, debianPackage) => () =>
  existsSync(path) ? undefined : `${path} (Debian package ${debianPackage})`;

export const program =
  (name, debianPackage = name) =>
  () => {
    const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
    return folders.some((folder) => existsSync(join(folder, name)))
      ? undefined
      : `${name} (Debian package ${debianPackage})`;
  };

export const succeeds =
  (what, command, ...args) =>
  () =>
    spawnSync(command, args, { cwd: root, stdio: 'ignore' }).status === 0 ? undefined : what;

export const pythonModule = (name, debianPackage) =>
  succeeds(`Python's ${name} (Debian package ${debianPackage})`, '/usr/bin/python3', '-c', `import ${name}`);

export const missingOf = (requirements) => requirements.flat().flatMap((requirement) => requirement() ?? []);

/** Call it inside `describe`. It skips the suite with a line that names what is missing; under CI it fails. */
export function needs(...requirements) {
  before(function () {
    const missing = missingOf(requirements);
    if (missing.length === 0) return;
    const message = `"${this.test.parent.fullTitle()}" needs ${missing.join(', ')}`;
    if (process.env.CARDFRAME_NO_SKIP) throw new Error(message);
    console.log(`    skipped: ${message}`);
    this.skip();
  });
}
