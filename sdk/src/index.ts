export * from '@cardframe/core';
export { memoryReader, type MemoryReader } from '@cardframe/mock';
export { SimInfo, type Subscriber } from '@cardframe/sim';
export { bundledEmulators, createManager, type DriverName, type ManagerOptions } from './create-manager.js';
export { loadPlugin, type PluginModule } from './load-plugin.js';
