import { CardframeError, checkPlugin, type Emulator, messageOf, type Plugin } from '@cardframe/core';
import { hasOptions, type Request } from './reference.js';

export interface LoadedPlugins {
  readonly plugins: readonly Plugin[];
  readonly emulators: readonly Emulator[];
}

interface Exports {
  readonly default?: unknown;
  readonly emulators?: unknown;
  readonly __esModule?: boolean;
}

type Factory = (options: unknown) => unknown;

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const EXPORT_IT = 'Export the plugin, or a function that makes it.';

export function cannotLoad(name: string, cause: unknown): CardframeError {
  const message = `The plugin "${name}" cannot be loaded: ${messageOf(cause).replace(/\.?$/, '.')}`;
  return new CardframeError('PLUGIN_INVALID', message, { cause });
}

function remedyFor(failure: unknown): string {
  const code = String((Object(failure) as NodeJS.ErrnoException).code);
  if (code.endsWith('MODULE_NOT_FOUND')) return 'Install its dependencies, or update it.';
  if (/UNKNOWN_FILE_EXTENSION|TYPESCRIPT|TYPE_STRIPPING/.test(code)) return 'Compile it, and name the JavaScript.';
  return 'Reinstall or update it, or mend it if it is yours.';
}

/** To `import`, the whole of `module.exports` is the default export, even if it was compiled from a module with one. */
async function importExports(url: string): Promise<Exports> {
  const module = (await import(url).catch((cause: unknown) => {
    const [reason = ''] = messageOf(cause).split('\n');
    throw new Error(`${reason.replace(/\.?$/, '.')} ${remedyFor(cause)}`, { cause });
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

/** Without a limit, a function that never settles would leave `start` hanging, or end the process without a word. */
async function make(factory: Factory, options: unknown, timeoutMs: number): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_resolve, reject) => {
    const message = `its function did not end in ${timeoutMs} ms. Update it, or raise pluginTimeoutMs.`;
    timer = setTimeout(reject, Math.min(timeoutMs, LONGEST_TIMER_MS), new Error(message));
  });
  try {
    // A function may take its options apart without a default.
    return await Promise.race([factory(options ?? {}), late]);
  } finally {
    clearTimeout(timer);
  }
}

const isClass = (value: unknown) => typeof value === 'function' && /^class\b/.test(value.toString());

export async function importPlugin(url: string, request: Request, timeoutMs: number): Promise<LoadedPlugins> {
  const { default: exported, emulators } = await importExports(url);
  if (exported === undefined) throw new Error(`it has no default export. ${EXPORT_IT}`);
  if (isClass(exported)) throw new Error(`it exports a class. ${EXPORT_IT}`);
  const isFactory = typeof exported === 'function';
  const made = [isFactory ? await make(exported as Factory, request.options, timeoutMs) : exported].flat();
  if (!made.some((each) => 'kind' in Object(each))) {
    throw new Error(
      isFactory
        ? 'its function gives no plugin. Return one, with a kind of "card" or "discovery".'
        : `its default export has no kind of "card" or "discovery". ${EXPORT_IT}`,
    );
  }
  if (!isFactory && hasOptions(request)) {
    throw new Error('it takes no options, since it exports no function. Leave them out.');
  }
  const plugins = made.map((plugin: unknown) => {
    checkPlugin(plugin);
    return plugin;
  });
  return { plugins, emulators: checkEmulators(emulators) };
}
