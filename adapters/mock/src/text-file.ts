import { isUtf8 } from 'node:buffer';
import { statSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { type CardframeError, toCardframeError } from '@cardframe/core';

/** How large a kind of file may be, and how its errors speak of it. */
export interface FileKind {
  readonly name: string;
  readonly maxBytes: number;
  readonly tooLarge: string;
  readonly invalid: (path: string, problem: string) => CardframeError;
}

/** Differs whenever the file may have changed. */
export function stampOf(path: string): string | undefined {
  try {
    const { ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return [ino, size, mtimeNs, ctimeNs].join();
  } catch {
    return undefined;
  }
}

/** Notepad adds a byte order mark or saves in the Windows code page, and PowerShell writes UTF-16. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes);
}

export async function readText(path: string, kind: FileKind): Promise<string> {
  try {
    const status = await stat(path);
    if (!status.isFile()) throw kind.invalid(path, 'not a regular file.');
    if (status.size > kind.maxBytes) throw kind.invalid(path, kind.tooLarge);
    return decodeText(await readFile(path));
  } catch (error) {
    throw toCardframeError(error, 'IO_FAILED', `Cannot read the ${kind.name} ${path}`);
  }
}
