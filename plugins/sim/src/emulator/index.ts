import type { Emulator, StorableCard } from '@cardframe/core';
import { EmulatedSim } from './card.js';
import { parseSimState } from './state.js';

export { simCard, type SimCardOptions } from './builder.js';
export type { SimContact } from './phonebook.js';
export type { SimAccess, SimShortcut, SimFileState, SimPinState, SimState } from './state.js';

/** Loads the card files whose emulator is `sim`. */
export const simEmulator = {
  name: 'sim',
  load: (state): StorableCard => new EmulatedSim(parseSimState(state)),
} satisfies Emulator;
