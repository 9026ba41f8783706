import { CardframeError, encodeResponse, fromHex } from '@cardframe/core';

/** A card with a row of cells. D6 writes the cell P2, and B0 reads them all. A file may leave out trailing zeros. */
export const cellEmulator = {
  name: 'cells',
  load({ cells: given }) {
    if (!Array.isArray(given)) throw new CardframeError('CARD_FILE_INVALID', 'cells: expected a list.');
    const cells = Array.from({ length: 4 }, (_, index) => given[index] ?? 0);
    const card = {
      emulator: 'cells',
      atr: fromHex('3B800181'),
      revision: 0,
      save: () => ({ cells: [...cells] }),
      process([, ins, , p2, , value]) {
        if (ins !== 0xd6) return encodeResponse(0x9000, cells);
        cells[p2] = value;
        card.revision++;
        return encodeResponse(0x9000);
      },
    };
    return card;
  },
};

export const emulators = [cellEmulator];
export const READ = fromHex('00B0000000');
export const write = (index, value) => Uint8Array.of(0, 0xd6, 0, index, 1, value);
export const cardText = (cells) => JSON.stringify({ formatVersion: 1, emulator: 'cells', card: { cells } });
