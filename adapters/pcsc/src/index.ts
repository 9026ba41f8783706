import type { DiscoveryPlugin } from '@cardframe/core';
import { pcscAdapter } from '@cardframe/pcsc-common';
import { ContextDriver } from './driver.js';
import { platformOf } from './platforms.js';
import { NativeSystem } from './system.js';

export { controlCode } from '@cardframe/pcsc-common';

export interface PcscOptions {
  /** Keeps other programs from each card for as long as it is connected, not only during a call. */
  readonly exclusive?: boolean;
}

/** PC/SC through `koffi`, which loads when the manager starts. */
export function pcsc({ exclusive = false }: PcscOptions = {}): DiscoveryPlugin {
  const system = new NativeSystem(platformOf(process.platform));
  return pcscAdapter('pcsc', () => new ContextDriver(system, exclusive));
}
