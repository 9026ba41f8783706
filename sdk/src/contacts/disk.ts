import { constants, createReadStream } from 'node:fs';
import { access, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { CardframeError, toCardframeError } from '@cardframe/core';
import { MIB, MOST_BYTES, tooLarge } from './limits.js';
import { invalidFile } from './text.js';

const OWNER_ONLY = 0o600;

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

/** Reads a pipe too, and stops at the limit. */
export async function readBytes(path: string): Promise<Buffer> {
  try {
    if ((await stat(path)).size > MOST_BYTES) throw tooLarge('contacts', MOST_BYTES);
    const chunks: Buffer[] = [];
    let length = 0;
    for await (const chunk of createReadStream(path, { highWaterMark: MIB }) as AsyncIterable<Buffer>) {
      if ((length += chunk.length) > MOST_BYTES) throw tooLarge('contacts', MOST_BYTES);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (cause) {
    if (codeOf(cause) === 'EISDIR') throw invalidFile('It is a folder. Name a file in it.', cause);
    if (codeOf(cause) !== 'ENOENT') throw toCardframeError(cause, 'IO_FAILED', `Cannot read ${path}`);
    throw new CardframeError('IO_FAILED', `There is no file ${path}. Check its name.`, { cause });
  }
}

/** The file behind any links, with the permissions that it is to keep. */
async function targetOf(path: string): Promise<{ target: string; mode: number }> {
  try {
    const status = await stat(path);
    if (!status.isFile()) throw new CardframeError('IO_FAILED', `${path} is not a regular file. Choose another name.`);
    await access(path, constants.W_OK);
    return { target: await realpath(path), mode: status.mode & 0o777 };
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    return { target: path, mode: OWNER_ONLY };
  }
}

/** The file is the old one or the whole new one, whatever happens meanwhile. */
export async function writeAtomically(path: string, text: string): Promise<void> {
  try {
    const { target, mode } = await targetOf(path);
    const temporary = join(dirname(target), `.cardframe-${crypto.randomUUID()}`);
    const handle = await open(temporary, 'wx', OWNER_ONLY);
    try {
      try {
        await handle.writeFile(text);
        // Some file systems have no permissions.
        await handle.chmod(mode).catch(() => undefined);
        await handle.sync();
      } finally {
        await handle.close();
      }
      await rename(temporary, target);
    } finally {
      await rm(temporary, { force: true });
    }
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw toCardframeError(cause, 'IO_FAILED', `Cannot write ${path}`);
    throw new CardframeError('IO_FAILED', `Cannot write ${path}: its folder does not exist. Make it first.`, { cause });
  }
}
