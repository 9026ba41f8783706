import { CardframeError, checkPlugin, type Emulator, messageOf, type Plugin } from '@cardframe/core';
import type { Request } from './reference.js';

export interface LoadedPlugins {
  readonly plugins: readonly Plugin[];
  readonly emulators: readonly Emulator[];
}

interface Exports {
  readonly default?: unknown;
  readonly emulators?: unknown;
  readonly __esModule?: boolean;
}

export function cannotLoad(name: string, cause: unknown): CardframeError {
  const message = `The plugin "${name}" cannot be loaded: ${messageOf(cause).replace(/\.?$/, '.')}`;
  return new CardframeError('PLUGIN_INVALID', message, { cause });
}

/** To `import`, the whole of `module.exports` is the default export, even if it was compiled from a module with one. */
async function importExports(url: string): Promise<Exports> {
  const module = (await import(url).catch((cause: unknown) => {
    const [reason = ''] = messageOf(cause).split('\n');
    throw new Error(`${reason.replace(/\.?$/, '.')} Install its dependencies, or update it.`, { cause });
  })) as Exports;
  const inner = Object(module.default) as Exports;
  if (inner.__esModule || (!('kind' in inner) && 'default' in inner)) return inner;
  return { default: module.default, emulators: module.emulators ?? inner.emulators };
}

function checkEmulators(value: unknown = []): readonly Emulator[] {
  const isEmulator = (each: Partial<Emulator> | undefined) =>
    typeof each?.name === 'string' && typeof each.load === 'function';
  if (Array.isArray(value) && value.every(isEmulator)) return value as Emulator[];
  throw new Error('its export "emulators" must be a list of { name, load }.');
}

export async function importPlugin(url: string, { options }: Request): Promise<LoadedPlugins> {
  const { default: exported, emulators } = await importExports(url);
  if (exported === undefined)
    throw new Error('it has no default export. Export the plugin, or a function that makes it.');
  if (typeof exported !== 'function' && Object.keys(Object(options) as object).length > 0) {
    throw new Error('it takes no options, since it exports no function. Leave them out.');
  }
  // A function may take its options apart without a default.
  const made =
    typeof exported === 'function' ? await (exported as (options: unknown) => unknown)(options ?? {}) : exported;
  const plugins = [made].flat().map((plugin: unknown) => {
    checkPlugin(plugin);
    return plugin;
  });
  return { plugins, emulators: checkEmulators(emulators) };
}
