import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Content by path, with `/` between its parts. */
export type Files = Map<string, Uint8Array | string>;

/** Reads a file, or a folder with all that is in it. Installed packages are no part of a folder. */
export function* filesIn(folder: string, path = ''): Generator<[path: string, content: Buffer]> {
  const status = statSync(join(folder, path), { throwIfNoEntry: false });
  if (status?.isFile()) yield [path, readFileSync(join(folder, path))];
  for (const name of status?.isDirectory() ? readdirSync(join(folder, path)).sort() : []) {
    if (name !== 'node_modules') yield* filesIn(folder, path ? `${path}/${name}` : name);
  }
}

export const asJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
