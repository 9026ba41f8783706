import type { DiscoveryPlugin } from '@cardframe/core';
import { pcscAdapter } from '@cardframe/pcsc-common';
import { PcscliteDriver } from './driver.js';

export { controlCode } from '@cardframe/pcsc-common';

/** PC/SC through the `pcsclite` addon, which loads when the manager starts. */
export function pcsclite(): DiscoveryPlugin {
  return pcscAdapter('pcsclite', () => new PcscliteDriver());
}
