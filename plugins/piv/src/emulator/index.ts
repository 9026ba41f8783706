import type { Emulator, StorableCard } from '@cardframe/core';
import { EmulatedPiv } from './card.js';
import { parsePivState } from './state.js';

export { pivCard, type PivCard } from './builder.js';
export { PIV_FAULTS, type PivCardOptions, type PivFault } from './options.js';
export type { PivSecretState, PivState } from './state.js';

/** Loads the card files whose emulator is `piv`. */
export const pivEmulator = {
  name: 'piv',
  load: (state): StorableCard => new EmulatedPiv(parsePivState(state, 'CARD_FILE_INVALID')),
} satisfies Emulator;
