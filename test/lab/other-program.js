import assert from 'node:assert/strict';
import { start, until } from '../support/run.js';
import { compile } from './lab.js';

/**
 * Runs other-program.c on a reader. It resolves once the program has done its deed or is at it, and gives the function
 * that ends it. That function fails if the program was disturbed.
 */
export async function otherProgram(reader, ...args) {
  const running = start(compile('other-program', '-lpcsclite'), [reader, ...args], { input: null });
  await until(() => running.stdout || running.child.exitCode !== null);
  const end = async () => {
    running.child.stdin.end();
    const { status, stderr, stdout } = await running.ended;
    assert.equal(status, 0, stderr);
    return stdout;
  };
  if (running.child.exitCode !== null) await end();
  return Object.assign(end, { pid: running.child.pid });
}
