import type { Emulator, StorableCard } from '@cardframe/core';
import { loadCard } from './builder.js';

export {
  type ClassicCardOptions,
  ndefCard,
  type NdefCardOptions,
  type Type2CardOptions,
  type Type4CardOptions,
} from './builder.js';
export type { NdefState } from './state.js';

/** Loads the card files whose emulator is `ndef`. */
export const ndefEmulator = {
  name: 'ndef',
  load: (state): StorableCard => loadCard(state),
} satisfies Emulator;
