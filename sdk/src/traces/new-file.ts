import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CardframeError, toCardframeError } from '@cardframe/core';

export type Append = (data: string | Uint8Array) => void;

function create(path: string, header: string | Uint8Array): void {
  try {
    writeFileSync(path, header, { flag: 'wx', mode: 0o600 });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const advice = new Map([
      ['EEXIST', `${path} exists already. Remove it, or choose another name.`],
      ['ENOENT', `The folder of ${path} does not exist. Make it, or choose another.`],
    ]).get(code ?? '');
    if (advice) throw new CardframeError('IO_FAILED', advice, { cause });
    throw toCardframeError(cause, 'IO_FAILED', `Cannot write ${path}`);
  }
}

/** Makes a file for its owner alone. Each piece is written at once, so a crash loses none and nothing needs closing. */
export function startFile(name: string, header: string | Uint8Array): Append {
  create(name, header);
  const path = resolve(name);
  let failed = false;
  return (data) => {
    // What follows a gap would mislead.
    if (failed) return;
    try {
      // Without O_CREAT, a file that was removed does not come back with another mode and no header.
      const file = openSync(path, constants.O_WRONLY | constants.O_APPEND);
      try {
        writeFileSync(file, data);
      } finally {
        closeSync(file);
      }
    } catch (cause) {
      failed = true;
      throw toCardframeError(cause, 'IO_FAILED', `The rest of the run is missing from ${name}`);
    }
  };
}
