import {
  CardframeError,
  type DiscoveryPlugin,
  type Emulator,
  type Plugin,
  ReaderManager,
  type ReaderManagerOptions,
} from '@cardframe/core';
import { fileSystemReader } from '@cardframe/mock';
import { bundledCardPlugins, bundledEmulators } from './bundled.js';
import { type DriverName, pcscDriver } from './pcsc-driver.js';
import { loadBeside, type LoadOptions } from './plugins/index.js';
import { isReference, type PluginReference } from './plugins/reference.js';
import { type RecordingOptions, type Sink, startRecording, tellAll } from './traces/recording.js';

export interface ManagerOptions
  extends Omit<ReaderManagerOptions, 'plugins' | 'morePlugins'>, LoadOptions, RecordingOptions {
  /** More card and discovery plugins: as values, or by name or path, to be imported at the first start. */
  readonly plugins?: readonly (Plugin | PluginReference)[];
  /** A rack folder for the file-system reader, or a trace to replay, to use in place of PC/SC. */
  readonly mock?: string;
  /** Discovery plugins to use in place of PC/SC. */
  readonly adapters?: readonly DiscoveryPlugin[];
  /** The PC/SC adapter. Naming one adds it to `mock` and `adapters`. Default: `pcsc`, or `pcsclite` if koffi cannot load. */
  readonly driver?: DriverName;
  /** Keeps other programs from each PC/SC card for as long as it is connected, not only during a call. */
  readonly exclusive?: boolean;
  /** More emulators for the card files of `mock`. */
  readonly emulators?: readonly Emulator[];
  /** With `false`, only the card plugins in `plugins` are used. */
  readonly bundledPlugins?: boolean;
}

/** A manager with PC/SC and every bundled card plugin, unless the options choose others. */
export function createManager(options: ManagerOptions = {}): ReaderManager {
  const { mock, adapters, driver, bundledPlugins = true } = options;
  for (const name of ['plugins', 'adapters', 'emulators'] as const) {
    if (!Array.isArray(options[name] ?? [])) throw new CardframeError('INVALID_ARGUMENT', `Give ${name} as a list.`);
  }
  const given = options.plugins ?? [];
  const usesPcsc = driver !== undefined || (mock === undefined && adapters === undefined);
  const emulators = [...(options.emulators ?? []), ...bundledEmulators];
  const plugins = [
    ...(usesPcsc ? [pcscDriver(driver, options.exclusive ?? false)] : []),
    ...(mock === undefined ? [] : [fileSystemReader({ rack: mock, emulators })]),
    ...(adapters ?? []),
    ...given.filter((each): each is Plugin => !isReference(each)),
    ...(bundledPlugins ? bundledCardPlugins() : []),
  ];
  const morePlugins = async () => {
    const loaded = await loadBeside(plugins, given.filter(isReference), options);
    // The rack reads this list only once it has started. As with card plugins, the bundled ones come last.
    emulators.splice(-bundledEmulators.length, 0, ...loaded.emulators);
    return loaded.plugins;
  };
  const sinks: Sink[] = options.onTrace ? [options.onTrace] : [];
  const records = options.record !== undefined || options.pcap !== undefined;
  const onTrace: Sink | undefined = records ? (entry) => tellAll(sinks, entry) : options.onTrace;
  const manager = new ReaderManager({ ...options, plugins, morePlugins, onTrace });
  // Last, so that a wrong option leaves no file behind.
  sinks.push(...startRecording(options));
  return manager;
}
