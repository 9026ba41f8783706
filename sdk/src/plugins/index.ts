import { CardframeError, type Emulator, type Plugin, type ReaderManagerOptions } from '@cardframe/core';
import { cannotLoad, importPlugin, type LoadedPlugins } from './import-plugin.js';
import { applicationFolder, projectRequests } from './project.js';
import { hasOptions, type PluginReference, type Request, toRequest } from './reference.js';

export interface LoadOptions {
  /**
   * The folder from which names are looked up, and whose nearest package.json may name more plugins.
   * Default: the folder of the running program. With `false`, no package.json is read.
   */
  readonly project?: string | false;
}

/** Remembers who has taken each name. One package may load twice, as for two modems. */
function nameRegister(present: readonly Plugin[]) {
  const owners = new Map<string, { url?: string; label: string }>();
  for (const { kind, name } of present) owners.set(`${kind} ${name}`, { label: 'a bundled or given plugin' });
  return ({ kind, name }: { kind: Plugin['kind'] | 'emulator'; name: string }, url: string, label: string) => {
    const owner = owners.get(`${kind} ${name}`);
    if (owner && (kind === 'card' || (owner.url ?? url) !== url)) {
      const remedy = `Load only one of them${owner.url ? '' : ' (see bundledPlugins)'}, or rename one.`;
      const what = kind === 'emulator' ? "emulator's name" : 'name';
      throw new CardframeError(
        'PLUGIN_INVALID',
        `its ${what} "${name}" is a duplicate: ${owner.label} has it. ${remedy}`,
      );
    }
    owners.set(`${kind} ${name}`, { url, label: `"${label}"` });
  };
}

export async function loadBeside(
  present: readonly Plugin[],
  references: readonly PluginReference[],
  { project, pluginTimeoutMs = 5000 }: LoadOptions & Pick<ReaderManagerOptions, 'pluginTimeoutMs'>,
): Promise<LoadedPlugins> {
  const folder = typeof project === 'string' ? project : applicationFolder();
  const folders = [...new Set([folder, process.cwd()])];
  const requests = [
    ...references.map((reference) => toRequest(reference, folders)),
    ...(project === false ? [] : projectRequests(folder)),
  ];
  const located: { url: string; request: Request }[] = [];
  for (const request of requests) {
    const { locate } = await import('./locate.js');
    try {
      located.push({ url: locate(request.name, request.folders), request });
    } catch (error) {
      throw cannotLoad(request.name, error);
    }
  }

  // Naming a plugin again, with no options of its own, loads nothing more.
  const isRepeat = ({ url, request }: (typeof located)[number], index: number) =>
    !hasOptions(request) && located.some((other, at) => other.url === url && (at < index || hasOptions(other.request)));

  const take = nameRegister(present);
  const plugins: Plugin[] = [];
  const emulators: Emulator[] = [];
  for (const { url, request } of located.filter((each, index) => !isRepeat(each, index))) {
    try {
      const loaded = await importPlugin(url, request, pluginTimeoutMs);
      for (const plugin of loaded.plugins) take(plugin, url, request.name);
      // A package may hand on the emulator of another.
      const fresh = loaded.emulators.filter((emulator) => !emulators.includes(emulator));
      for (const { name } of fresh) take({ kind: 'emulator', name }, url, request.name);
      plugins.push(...loaded.plugins);
      emulators.push(...fresh);
    } catch (error) {
      throw cannotLoad(request.name, error);
    }
  }
  return { plugins, emulators };
}

/** Imports the named plugins and those of the project's package.json, as a manager does when it starts. */
export function loadPlugins(references: readonly PluginReference[], options: LoadOptions = {}): Promise<LoadedPlugins> {
  return loadBeside([], references, options);
}
