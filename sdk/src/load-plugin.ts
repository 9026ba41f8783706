import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CardframeError, checkPlugin, type Emulator, type Plugin, toCardframeError } from '@cardframe/core';

export interface PluginModule {
  readonly plugins: readonly Plugin[];
  readonly emulators: readonly Emulator[];
}

async function resolvePackage(name: string, folder: string): Promise<string | undefined> {
  const resolver = await import('import-meta-resolve');
  try {
    return resolver.resolve(name, pathToFileURL(join(folder, 'package.json')).href);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}

async function resolvePath(path: string): Promise<string> {
  const manifest = join(path, 'package.json');
  if (statSync(path).isDirectory() && existsSync(manifest)) {
    // A package reaches its own `exports` through its name.
    const { name, exports } = JSON.parse(readFileSync(manifest, 'utf8')) as { name?: string; exports?: unknown };
    const entry = name && exports ? await resolvePackage(name, path) : undefined;
    if (entry) return entry;
  }
  return pathToFileURL(createRequire(import.meta.url).resolve(path)).href;
}

async function locate(nameOrPath: string, folder: string): Promise<string> {
  const path = resolve(folder, nameOrPath);
  if (existsSync(path)) return resolvePath(path);
  const isPath = /^[./\\]|^[a-z]:/i.test(nameOrPath);
  for (const name of isPath ? [] : [`cardframe-plugin-${nameOrPath}`, nameOrPath]) {
    const url = await resolvePackage(name, folder);
    if (url) return url;
  }
  throw new CardframeError(
    'PLUGIN_INVALID',
    `No plugin "${nameOrPath}" is found from ${folder}. Install it, or give its path.`,
  );
}

/**
 * Imports a file, a folder, or the package `cardframe-plugin-NAME` or `NAME`. Its default export is a plugin,
 * a list of plugins, or a function that makes either; an export `emulators` may list emulators.
 */
export async function loadPlugin(nameOrPath: string, folder = process.cwd()): Promise<PluginModule> {
  try {
    const module = (await import(await locate(nameOrPath, folder))) as { default?: unknown; emulators?: Emulator[] };
    const made = typeof module.default === 'function' ? await (module.default as () => unknown)() : module.default;
    if (made === undefined) throw new Error('it has no default export.');
    const plugins = [made].flat().map((plugin: unknown) => {
      checkPlugin(plugin);
      return plugin;
    });
    return { plugins, emulators: module.emulators ?? [] };
  } catch (error) {
    throw toCardframeError(error, 'PLUGIN_INVALID', `The plugin "${nameOrPath}" cannot be loaded`);
  }
}
