import { createReadStream, type WriteFileOptions } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { CardframeError, hasCode, toCardframeError } from '@cardframe/sdk';

/** The mode of a file that holds personal data. */
export const OWNER_ONLY = 0o600;

// The largest CRLs in use have some tens of megabytes.
const MOST_BYTES = 256 << 20;

const PROBLEMS: Readonly<Record<string, string>> = { ENOENT: 'it does not exist', EISDIR: 'it is a folder' };

/** Reads a pipe too. `-` is standard input. */
export async function readInput(path: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > MOST_BYTES) throw new CardframeError('FILE_INVALID', `${path} is over ${MOST_BYTES >> 20} MiB.`);
      chunks.push(chunk);
    }
  } catch (cause) {
    const problem = PROBLEMS[(cause as NodeJS.ErrnoException).code ?? ''];
    if (problem) throw new CardframeError('IO_FAILED', `Cannot read ${path}: ${problem}. Name a file.`, { cause });
    throw toCardframeError(cause, 'IO_FAILED', `Cannot read ${path}`);
  }
  return Buffer.concat(chunks);
}

/** Reads each file, and names the one that is bad. */
export async function parseFiles<T>(paths: readonly string[], parse: (bytes: Uint8Array) => T[]): Promise<T[]> {
  const items: T[][] = [];
  for (const path of paths) {
    try {
      items.push(parse(await readInput(path)));
    } catch (cause) {
      if (!hasCode(cause, 'FILE_INVALID')) throw cause;
      throw new CardframeError('FILE_INVALID', `${path}: ${cause.message}`, { cause });
    }
  }
  return items.flat();
}

export const existsAlready = (path: string) =>
  new CardframeError('IO_FAILED', `${path} exists already. Remove it, or choose another name.`);

export async function writeOutput(path: string, data: Uint8Array | string, options?: WriteFileOptions): Promise<void> {
  await writeFile(path, data, options).catch((cause: unknown) => {
    throw toCardframeError(cause, 'IO_FAILED', `Cannot write ${path}`);
  });
}
