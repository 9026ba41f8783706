import { type DiscoveryPlugin, type Emulator, ReaderManager, type ReaderManagerOptions } from '@cardframe/core';
import { fileSystemReader } from '@cardframe/mock';
import { bundledCardPlugins, bundledEmulators } from './bundled.js';
import { type DriverName, pcscDriver } from './pcsc-driver.js';

export interface ManagerOptions extends ReaderManagerOptions {
  /** A rack folder for the file-system reader, to use in place of PC/SC. */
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
  const { mock, adapters, driver, emulators = [], plugins = [], bundledPlugins = true } = options;
  const usesPcsc = driver !== undefined || (mock === undefined && adapters === undefined);
  return new ReaderManager({
    ...options,
    plugins: [
      ...(usesPcsc ? [pcscDriver(driver, options.exclusive ?? false)] : []),
      ...(mock === undefined ? [] : [fileSystemReader({ rack: mock, emulators: [...emulators, ...bundledEmulators] })]),
      ...(adapters ?? []),
      ...plugins,
      ...(bundledPlugins ? bundledCardPlugins() : []),
    ],
  });
}
