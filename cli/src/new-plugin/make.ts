import { lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { toCardframeError } from '@cardframe/sdk';
import type { Context } from '../context.js';
import { existsAlready } from '../files.js';
import { printLine } from '../output.js';
import type { Files } from './files.js';
import { namesOf } from './names.js';
import { pluginPackage } from './package.js';

function checkFree(folder: string): void {
  if (lstatSync(folder, { throwIfNoEntry: false })) throw existsAlready(folder);
}

/** The folder appears whole or not at all. Nothing here waits, so Ctrl-C cannot come in between. */
function writeFolder(folder: string, files: Files): void {
  const temporary = `.${folder}.${crypto.randomUUID()}`;
  try {
    for (const [path, content] of files) {
      mkdirSync(dirname(join(temporary, path)), { recursive: true });
      writeFileSync(join(temporary, path), content);
    }
    checkFree(folder);
    renameSync(temporary, folder);
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
}

export async function newPlugin(context: Context, name: string): Promise<void> {
  const names = namesOf(name);
  const folder = names.package;
  let files: Files;
  try {
    checkFree(folder);
    files = await pluginPackage(names);
    context.signal.throwIfAborted();
    writeFolder(folder, files);
  } catch (error) {
    throw toCardframeError(error, 'IO_FAILED', `Cannot make the folder ${folder}`);
  }
  context.print({ folder: resolve(folder), name: names.plugin, files: [...files.keys()] }, () => {
    printLine(`Made ${folder}, with a card plugin, its emulator and its tests. Next:`);
    for (const line of [`cd ${folder}`, 'npm install', 'npm test']) printLine(`  ${line}`);
  });
}
