import type { CardPlugin, Emulator } from '@cardframe/core';
import { ndefPlugin } from '@cardframe/ndef';
import { passportPlugin } from '@cardframe/passport';
import { pivPlugin } from '@cardframe/piv';
import { simPlugin } from '@cardframe/sim';

export function bundledCardPlugins(): CardPlugin[] {
  return [simPlugin(), pivPlugin(), passportPlugin(), ndefPlugin()];
}

/** An application with real cards never pays for loading an emulator. */
function onFirstUse(name: string, find: () => Promise<Emulator>): Emulator {
  return { name, load: async (state) => (await find()).load(state) };
}

export const bundledEmulators: readonly Emulator[] = [
  onFirstUse('sim', async () => (await import('@cardframe/sim/emulator')).simEmulator),
  onFirstUse('piv', async () => (await import('@cardframe/piv/emulator')).pivEmulator),
  onFirstUse('passport', async () => (await import('@cardframe/passport/emulator')).passportEmulator),
  onFirstUse('ndef', async () => (await import('@cardframe/ndef/emulator')).ndefEmulator),
];
