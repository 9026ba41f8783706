import { readUint, toHex } from './bytes.js';
import { CardframeError, hasCode } from './errors.js';

export type ReaderType = 'contact' | 'contactless' | 'unknown';

/** An answer to reset, ISO/IEC 7816-3 clause 8.2. */
export interface Atr {
  readonly convention: 'direct' | 'inverse';
  /** The offered values of T, the default first. T=15 is no protocol and is left out. */
  readonly protocols: readonly number[];
  readonly interfaceBytes: readonly InterfaceBytes[];
  readonly historicalBytes: Uint8Array;
  /** `absent` where only T=0 is offered, which needs no TCK. */
  readonly checksum: 'valid' | 'invalid' | 'absent';
  /** Whether the historical bytes announce extended Lc and Le fields. */
  readonly extendedLength: boolean;
  /** Present when the reader made this ATR up for a contactless card that takes no APDUs. */
  readonly storageCard?: StorageCard;
}

/** PC/SC part 3, 3.1.3.2.3.2. The numbers are those of its supplement. */
export interface StorageCard {
  readonly standard: number;
  readonly cardName: number;
}

export type InterfaceBytes = Partial<Record<'ta' | 'tb' | 'tc' | 'td', number>>;

const MAX_ATR_BYTES = 33;

/** ISO/IEC 7816-4 clause 12.1.1: compact TLV, where tag 7 holds the card capabilities. */
function announcesExtendedLength(historical: Uint8Array): boolean {
  const [category] = historical;
  if (category !== 0x00 && category !== 0x80) return false;
  const objects = historical.subarray(1, category === 0x00 ? -3 : undefined);
  for (let offset = 0; offset < objects.length;) {
    const header = readUint(objects, offset);
    if (header === 0x73) return ((objects[offset + 3] ?? 0) & 0x40) !== 0;
    offset += 1 + (header & 0x0f);
  }
  return false;
}

/** An application identifier that starts with the RID of the PC/SC Workgroup. */
function storageCardOf(historical: Uint8Array): Pick<Atr, 'storageCard'> {
  if (historical.length < 11 || !/^804F..A000000306/.test(toHex(historical))) return {};
  return { storageCard: { standard: readUint(historical, 8), cardName: readUint(historical, 9, 2) } };
}

export function parseAtr(bytes: Uint8Array): Atr {
  if (bytes.length > MAX_ATR_BYTES || (bytes[0] !== 0x3b && bytes[0] !== 0x3f)) {
    throw new CardframeError('BAD_DATA', `An ATR starts with 3B or 3F and has at most ${MAX_ATR_BYTES} bytes.`);
  }
  const t0 = readUint(bytes, 1);
  const interfaceBytes: InterfaceBytes[] = [];
  let offset = 2;
  for (let indicator = t0; indicator & 0xf0;) {
    const group: InterfaceBytes = {};
    for (const [bit, name] of (['ta', 'tb', 'tc', 'td'] as const).entries()) {
      if (indicator & (0x10 << bit)) group[name] = readUint(bytes, offset++);
    }
    interfaceBytes.push(group);
    indicator = group.td ?? 0;
  }
  const end = offset + (t0 & 0x0f);
  if (end > bytes.length) throw new CardframeError('BAD_DATA', 'The ATR ends inside its historical bytes.');

  const named = interfaceBytes.flatMap(({ td }) => (td === undefined ? [] : [td & 0x0f]));
  const protocols = [...new Set(named)].filter((protocol) => protocol !== 15);
  const historicalBytes = Uint8Array.from(bytes.subarray(offset, end));
  const sumsToZero = bytes.length > end && bytes.subarray(1, end + 1).reduce((sum, byte) => sum ^ byte) === 0;
  return {
    convention: bytes[0] === 0x3b ? 'direct' : 'inverse',
    protocols: protocols.length > 0 ? protocols : [0],
    interfaceBytes,
    historicalBytes,
    checksum: named.every((protocol) => protocol === 0) ? 'absent' : sumsToZero ? 'valid' : 'invalid',
    extendedLength: announcesExtendedLength(historicalBytes),
    ...storageCardOf(historicalBytes),
  };
}

/** For callers that can do without: a card with a malformed ATR may still work. */
export function tryParseAtr(bytes: Uint8Array): Atr | undefined {
  try {
    return parseAtr(bytes);
  } catch (error) {
    if (hasCode(error, 'BAD_DATA')) return undefined;
    throw error;
  }
}

/** PC/SC part 3, 3.1.3.2.3: a reader makes up `3B 8n 80 01` for a contactless card, which has no ATR of its own. */
export function readerTypeOf(atr: Uint8Array): ReaderType {
  const parsed = tryParseAtr(atr);
  if (!parsed) return 'unknown';
  // Memory cards on an I2C or a 2- or 3-wire bus get a made-up ATR too.
  const standard = parsed.storageCard?.standard ?? 0;
  if (standard >= 0x0d && standard <= 0x10) return 'contact';
  const madeUp = atr[0] === 0x3b && readUint(atr, 1) >> 4 === 8 && atr[2] === 0x80 && atr[3] === 0x01;
  return madeUp ? 'contactless' : 'contact';
}
