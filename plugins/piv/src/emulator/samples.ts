import { concatBytes, splitBytes, uint16 } from '@cardframe/core';

// Made-up biometrics, of nobody.

export const PORTRAIT = { width: 120, height: 160 };

function shade(column: number, row: number): number {
  const head = (column - 7) ** 2 / 14 + (row - 7) ** 2 / 22 < 1;
  const shoulders = (column - 7) ** 2 / 50 + (row - 19) ** 2 / 42 < 1;
  return head || shoulders ? -40 : 96;
}

/** ITU-T T.81 clause F.1.2: a flat block is its difference in shade from the one before, then "end of block". */
function scan(): number[] {
  let bits = '';
  let previous = 0;
  for (let row = 0; row < PORTRAIT.height / 8; row++) {
    for (let column = 0; column < PORTRAIT.width / 8; column++) {
      const difference = shade(column, row) - previous;
      previous += difference;
      const size = 32 - Math.clz32(Math.abs(difference));
      const amplitude = difference < 0 ? difference + (1 << size) - 1 : difference;
      bits += `${size.toString(2).padStart(4, '0')}${size ? amplitude.toString(2).padStart(size, '0') : ''}0`;
    }
  }
  const bytes = (bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '1'), 2));
  return bytes.flatMap((byte) => (byte === 0xff ? [byte, 0] : byte));
}

/** A grey silhouette, as baseline JPEG. */
export function portrait(): Uint8Array {
  const segment = (marker: number, ...content: number[]) => [0xff, marker, ...uint16(content.length + 2), ...content];
  const codes = (length: number, count: number) => Array.from({ length: 16 }, (_, i) => (i + 1 === length ? count : 0));
  return concatBytes(
    [0xff, 0xd8],
    segment(0xe0, ...Buffer.from('JFIF\0'), 1, 1, 0, 0, 1, 0, 1, 0, 0),
    segment(0xdb, 0, ...new Uint8Array(64).fill(8)),
    segment(0xc0, 8, ...uint16(PORTRAIT.height), ...uint16(PORTRAIT.width), 1, 1, 0x11, 0),
    segment(0xc4, 0x00, ...codes(4, 9), 0, 1, 2, 3, 4, 5, 6, 7, 8),
    segment(0xc4, 0x10, ...codes(1, 1), 0),
    segment(0xda, 1, 1, 0, 0, 63, 0),
    scan(),
    [0xff, 0xd9],
  );
}

/** The minutiae of a finger, in the six bytes each of INCITS 378. */
export function minutiae(position: number): Uint8Array[] {
  const points = Array.from({ length: 24 }, (_, index) => {
    const [x, y] = [40 + ((index * 67 + position * 31) % 300), 30 + index * 17];
    return [...uint16((((index % 2) + 1) << 14) | x), ...uint16(y), (index * 23) % 180, 60];
  });
  return splitBytes(concatBytes(...points), 6);
}
