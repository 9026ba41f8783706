import type { Emulator, StorableCard } from '@cardframe/core';
import { EmulatedPassport } from './card.js';
import { parsePassportState } from './state.js';

export { type PassportCard, passportCard, type PassportCardOptions } from './builder.js';
export type { PaceSuite, PassportState } from './state.js';

/** Loads the card files whose emulator is `passport`. */
export const passportEmulator = {
  name: 'passport',
  load: (state): StorableCard => new EmulatedPassport(parsePassportState(state, 'CARD_FILE_INVALID')),
} satisfies Emulator;
