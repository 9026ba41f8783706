import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { resolve as resolveImport } from 'import-meta-resolve';
import { readManifest } from './project.js';

const PREFIX = 'cardframe-plugin-';

function resolveRequire(specifier: string, parent: string): string | undefined {
  try {
    const path = createRequire(parent).resolve(specifier);
    // Node's own modules resolve to their bare names.
    return path === specifier && !existsSync(path) ? undefined : pathToFileURL(path).href;
  } catch {
    return undefined;
  }
}

/** A package may offer itself to `import` alone, or to `require` alone. */
function resolvePackage(name: string, folder: string): string | undefined {
  const parent = pathToFileURL(join(folder, 'package.json')).href;
  try {
    const url = resolveImport(name, parent);
    return url.startsWith('file:') ? url : undefined;
  } catch (error) {
    const url = resolveRequire(name, parent);
    if (url || (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND') return url;
    throw error;
  }
}

function resolvePath(path: string): string | undefined {
  const manifest = join(path, 'package.json');
  if (existsSync(manifest) && statSync(path).isDirectory()) {
    // A package reaches its own `exports` through its name.
    const { name, exports } = readManifest(manifest);
    const url = typeof name === 'string' && exports ? resolvePackage(name, path) : undefined;
    if (url) return url;
  }
  return resolveRequire(path, import.meta.url);
}

function locateFrom(name: string, folder: string): string | undefined {
  if (name.startsWith('file:')) return resolvePath(fileURLToPath(name));
  const isPath = /^[./\\]|^[a-z]:[/\\]/i.test(name);
  const asPackage = () =>
    (/^[\w-]+$/.test(name) && resolvePackage(PREFIX + name, folder)) || resolvePackage(name, folder);
  return (isPath ? undefined : asPackage()) ?? resolvePath(resolve(folder, name));
}

/** The URL of the module: of the package `cardframe-plugin-NAME` or `NAME`, or of a file or folder. */
export function locate(name: string, folders: readonly string[]): string {
  for (const folder of folders) {
    const url = locateFrom(name, folder);
    if (url) return url;
  }
  const unbuilt = folders.some((folder) => existsSync(resolve(folder, name)));
  throw new Error(
    unbuilt
      ? 'its main file is missing. Build it first.'
      : `it is not found from ${folders.join(' or ')}. Install it with npm, or give its path.`,
  );
}
