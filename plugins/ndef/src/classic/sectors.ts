// MIFARE Classic: 32 sectors of 4 blocks, then up to 8 of 16. The last block of each is its trailer.

export const BLOCK_BYTES = 16;

const SMALL_SECTORS = 32;
const SMALL_BLOCKS = SMALL_SECTORS * 4;

export function firstBlockOf(sector: number): number {
  return sector < SMALL_SECTORS ? sector * 4 : SMALL_BLOCKS + (sector - SMALL_SECTORS) * 16;
}

export const trailerOf = (sector: number) => firstBlockOf(sector + 1) - 1;

export function sectorOf(block: number): number {
  return block < SMALL_BLOCKS ? block >> 2 : SMALL_SECTORS + ((block - SMALL_BLOCKS) >> 4);
}

export const isTrailer = (block: number) => block === trailerOf(sectorOf(block));

/** Key B is readable where the trailer's C1 C2 C3 are 000, 001 or 010. */
export function showsKeyB([, second = 0, third = 0]: Uint8Array): boolean {
  return (second & 0x80) === 0 && (third & 0x88) !== 0x88;
}

/** Each access bit is stored twice, once inverted. A sector whose copies disagree is blocked for good. */
export function accessBitsAgree([first = 0, second = 0, third = 0]: Uint8Array): boolean {
  const plain = (second >> 4) | (third << 4);
  const inverted = first | ((second & 0x0f) << 8);
  return (plain ^ inverted) === 0xfff;
}
