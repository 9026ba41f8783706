import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/workspace.js';
import { run } from './run.js';

/** Checks files as an application would, under strict and with no flags for decorators. Gives the complaints. */
export async function typeCheck(folder, files, more) {
  const compilerOptions = {
    ...{ strict: true, noEmit: true, module: 'nodenext', target: 'es2023', lib: ['es2023'] },
    ...{ types: ['node'], typeRoots: [join(root, 'node_modules', '@types')], ...more },
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  const tsc = join(root, 'node_modules', 'typescript', 'bin', 'tsc');
  const { status, stdout, stderr } = await run(process.execPath, [tsc], { cwd: folder, timeout: 600_000 });
  return status === 0 ? '' : `exit status ${status}\n${(stdout + stderr).slice(0, 3000)}`;
}
