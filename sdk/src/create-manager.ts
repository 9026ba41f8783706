import { type DiscoveryPlugin, type Emulator, ReaderManager, type ReaderManagerOptions } from '@cardframe/core';
import { fileSystemReader } from '@cardframe/mock';
import { pcsclite } from '@cardframe/pcsclite';
import { bundledCardPlugins, bundledEmulators } from './bundled.js';

export type DriverName = 'pcsclite';

export interface ManagerOptions extends ReaderManagerOptions {
  /** A rack folder for the file-system reader, to use in place of PC/SC. */
  readonly mock?: string;
  /** Discovery plugins to use in place of PC/SC. */
  readonly adapters?: readonly DiscoveryPlugin[];
  /** The PC/SC adapter. Naming one adds it to `mock` and `adapters`. */
  readonly driver?: DriverName;
  /** More emulators for the card files of `mock`. */
  readonly emulators?: readonly Emulator[];
  /** With `false`, only the card plugins in `plugins` are used. */
  readonly bundledPlugins?: boolean;
}

function pcscAdapter(): DiscoveryPlugin {
  return pcsclite();
}

/** A manager with PC/SC and every bundled card plugin, unless the options choose others. */
export function createManager(options: ManagerOptions = {}): ReaderManager {
  const { mock, adapters, driver, emulators = [], plugins = [], bundledPlugins = true } = options;
  const usesPcsc = driver !== undefined || (mock === undefined && adapters === undefined);
  return new ReaderManager({
    ...options,
    plugins: [
      ...(usesPcsc ? [pcscAdapter()] : []),
      ...(mock === undefined ? [] : [fileSystemReader({ rack: mock, emulators: [...emulators, ...bundledEmulators] })]),
      ...(adapters ?? []),
      ...plugins,
      ...(bundledPlugins ? bundledCardPlugins() : []),
    ],
  });
}
