export * from '@cardframe/core';
export {
  memoryReader,
  type MemoryReader,
  type MemoryReaderOptions,
  openTrace,
  type RecordedCard,
} from '@cardframe/mock';
export { controlCode } from '@cardframe/pcsc';
export { bundledEmulators } from './bundled.js';
export * from './cards/ndef.js';
export * from './cards/passport.js';
export * from './cards/piv.js';
export * from './cards/sim.js';
export * from './contacts/index.js';
export { createManager, type ManagerOptions } from './create-manager.js';
export type { LoadedPlugins } from './plugins/import-plugin.js';
export { type LoadOptions, loadPlugins } from './plugins/index.js';
export type { PluginReference } from './plugins/reference.js';
export type { DriverName } from './pcsc-driver.js';
