import { CardframeError, type Emulator, type StorableCard } from '@cardframe/core';

export const pivEmulator = {
  name: 'piv',
  load(): StorableCard {
    throw new CardframeError('NOT_SUPPORTED', 'This emulator is not built.');
  },
} satisfies Emulator as Emulator;
