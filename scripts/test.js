// npm test -- [FILE or FOLDER…] [mocha options]
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { isolated } from '../test/lab/requirements.js';
import { installAndBuild, root } from './workspace.js';

function testsIn(path) {
  if (!statSync(path).isDirectory()) return path.endsWith('.test.js') ? [relative(root, path)] : [];
  const entries = readdirSync(path).filter((name) => !/^(\.|node_modules$|dist$|templates?$)/.test(name));
  return entries.sort().flatMap((name) => testsIn(join(path, name)));
}

function mocha(files, options, wrap = (command) => command) {
  if (files.length === 0) return true;
  const strict = process.env.CARDFRAME_NO_SKIP ? ['--forbid-pending', '--forbid-only'] : [];
  const bin = join(root, 'node_modules', 'mocha', 'bin', 'mocha.js');
  const [command, ...args] = wrap([process.execPath, bin, '--timeout', '120000', ...strict, ...options, ...files]);
  return spawnSync(command, args, { cwd: root, stdio: 'inherit' }).status === 0;
}

installAndBuild();
const args = process.argv.slice(2);
const pathOf = (arg) => resolve(process.env.INIT_CWD ?? '.', arg);
const firstOption = args.findIndex((arg) => arg.startsWith('-'));
const options = firstOption < 0 ? [] : args.splice(firstOption);
const testsOf = (arg) => (existsSync(pathOf(arg)) ? testsIn(pathOf(arg)) : []);
const files = args.length > 0 ? args.flatMap(testsOf) : testsIn(root);
const empty = args.filter((arg) => testsOf(arg).length === 0);
if (empty.length > 0) {
  console.error(`There is no test in ${empty.join(', ')}.`);
  process.exit(2);
}

// Tests in a folder named pcscd get namespaces of their own. The others keep the network, for npm.
const needsLab = (file) => /(^|[/\\])pcscd[/\\]/.test(file);
const passed = [
  mocha(
    files.filter((file) => !needsLab(file)),
    options,
  ),
  mocha(files.filter(needsLab), options, isolated),
];
process.exitCode = passed.every(Boolean) ? 0 : 1;
