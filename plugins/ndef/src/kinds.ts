import type { StorageCard } from '@cardframe/core';

/** Later releases may add kinds. Readers report an NTAG as `mifare-ultralight`. */
export type NfcTagKind =
  | 'felica'
  | 'iso14443-4'
  | 'iso15693'
  | 'mifare-classic-1k'
  | 'mifare-classic-4k'
  | 'mifare-mini'
  | 'mifare-plus'
  | 'mifare-ultralight'
  | 'mifare-ultralight-c'
  | 'my-d'
  | 'topaz'
  | 'unknown';

export interface Chip {
  readonly kind: NfcTagKind;
  readonly name: string;
  readonly type2?: true;
  /** Set for a chip that takes the commands of MIFARE Classic. */
  readonly sectors?: number;
}

export const ISO_DEP: Chip = { kind: 'iso14443-4', name: 'ISO/IEC 14443-4 card' };

const CLASSIC_1K: Chip = { kind: 'mifare-classic-1k', name: 'MIFARE Classic 1K', sectors: 16 };
const TOPAZ: Chip = { kind: 'topaz', name: 'Topaz or Jewel' };
const FELICA: Chip = { kind: 'felica', name: 'FeliCa' };

// The card names of the supplement to PC/SC part 3. Those from F000 on are the ones that ACS readers make up.
const CHIPS: Readonly<Record<number, Chip>> = {
  0x0001: CLASSIC_1K,
  0x0002: { kind: 'mifare-classic-4k', name: 'MIFARE Classic 4K', sectors: 40 },
  0x0003: { kind: 'mifare-ultralight', name: 'MIFARE Ultralight or NTAG', type2: true },
  0x0026: { kind: 'mifare-mini', name: 'MIFARE Mini', sectors: 5 },
  0x0027: { kind: 'my-d', name: 'my-d move', type2: true },
  0x0028: { kind: 'my-d', name: 'my-d NFC', type2: true },
  0x002f: TOPAZ,
  0x0030: TOPAZ,
  0x0036: { kind: 'mifare-plus', name: 'MIFARE Plus 2K, security level 1', sectors: 32 },
  0x0037: { kind: 'mifare-plus', name: 'MIFARE Plus 4K, security level 1', sectors: 40 },
  0x0038: { kind: 'mifare-plus', name: 'MIFARE Plus 2K, security level 2' },
  0x0039: { kind: 'mifare-plus', name: 'MIFARE Plus 4K, security level 2' },
  0x003a: { kind: 'mifare-ultralight-c', name: 'MIFARE Ultralight C or NTAG', type2: true },
  0x003b: FELICA,
  0x003d: { kind: 'mifare-ultralight', name: 'MIFARE Ultralight EV1 or NTAG', type2: true },
  0xf004: TOPAZ,
  0xf011: FELICA,
  0xf012: FELICA,
  0xff88: CLASSIC_1K,
};

export function identifyChip({ standard, cardName }: StorageCard): Chip {
  const named = CHIPS[cardName];
  if (named) return named;
  if (standard >= 0x09 && standard <= 0x0c) return { kind: 'iso15693', name: 'ISO/IEC 15693 tag' };
  return standard === 0x11 ? FELICA : { kind: 'unknown', name: 'Storage card' };
}

const LAST_LISTED_NAME = 0x003d;

/** A card of ISO/IEC 14443 type A, or of no stated standard, that the reader has no name for. */
export function mayBeType2({ standard, cardName }: StorageCard): boolean {
  if (standard > 0x03 || cardName in CHIPS) return false;
  // ACS readers give FF and the SAK, in which 20 stands for ISO/IEC 14443-4 and 08 for MIFARE Classic.
  if (cardName >> 8 === 0xff && cardName !== 0xffff) return (cardName & 0x28) === 0;
  return cardName === 0 || cardName > LAST_LISTED_NAME;
}
