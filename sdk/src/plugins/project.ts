import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { CardframeError, messageOf } from '@cardframe/core';
import { isReference, type Request, toRequest } from './reference.js';

const SHAPE = 'Write "cardframe": { "plugins": { "NAME": { OPTIONS } } }, or list the names.';

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Where the running program lies. A service or a global tool is often started in an unrelated folder. */
export function applicationFolder(): string {
  const script = process.argv[1];
  // Under `node -e`, that is only an argument.
  if (!script || process.execArgv.some((flag) => /^(-[ep]+|--eval|--print)(=|$)/.test(flag))) return process.cwd();
  if (!existsSync(script)) return dirname(resolve(script));
  const path = realpathSync(script);
  return statSync(path).isDirectory() ? path : dirname(path);
}

export function readManifest(path: string): Record<string, unknown> {
  try {
    const manifest: unknown = JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
    return isRecord(manifest) ? manifest : {};
  } catch (cause) {
    throw new CardframeError('FILE_INVALID', `${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
}

/** The nearest package.json counts. One inside node_modules with no key, as of a test runner, passes to its user. */
function findSettings(start: string): { path: string; settings: unknown } | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    const path = join(folder, 'package.json');
    if (existsSync(path)) {
      const { cardframe: settings } = readManifest(path);
      if (settings !== undefined) return { path, settings };
      if (!folder.split(sep).includes('node_modules')) return undefined;
    }
    if (folder === dirname(folder)) return undefined;
  }
}

/** The plugins that the `cardframe` key of the project's package.json names. */
export function projectRequests(start: string): Request[] {
  const found = findSettings(start);
  if (!found) return [];
  const { path, settings } = found;
  const invalid = (what: string) => new CardframeError('PLUGIN_INVALID', `${path}: ${what}. ${SHAPE}`);

  if (!isRecord(settings)) throw invalid('"cardframe" is not an object');
  const { plugins = [], ...others } = settings;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw invalid(`"cardframe.${unknown}" is not a setting`);
  const entries: unknown = isRecord(plugins) ? Object.entries(plugins) : plugins;
  if (!Array.isArray(entries)) throw invalid('"cardframe.plugins" is neither an object nor a list');

  return entries.flatMap((entry: unknown, index) => {
    const [name, options] = Array.isArray(entry) ? (entry as unknown[]) : [];
    if (options === false) return [];
    const reference = typeof name === 'string' ? { name, options: options === true ? undefined : options } : entry;
    if (!isReference(reference)) throw invalid(`entry ${index + 1} of "cardframe.plugins" names no plugin`);
    return [toRequest(reference, [dirname(path)])];
  });
}
