import {
  type CallOptions,
  CardframeError,
  type Channel,
  concatBytes,
  defineFeature,
  formatStatus,
  type Session,
  statusError,
} from '@cardframe/core';
import { dataOf, readBlock, readerCommand, ReaderIns, updateBlock } from '../reader-commands.js';
import { accessBitsAgree, BLOCK_BYTES, firstBlockOf, isTrailer, sectorOf, showsKeyB, trailerOf } from './sectors.js';

export interface MifareKeyOptions extends CallOptions {
  /** Six bytes. It is tried once. */
  readonly key: Uint8Array;
  /** Default: `A`. */
  readonly keyType?: 'A' | 'B';
  /** Which of the reader's key slots to load. Default: 0. */
  readonly keySlot?: number;
  /** For readers without volatile slots. The key then stays in the reader after it is unplugged. */
  readonly nonVolatile?: boolean;
}

export interface MifareSectorTrailer {
  readonly keyA: Uint8Array;
  /** Three bytes of access conditions, and the general purpose byte. */
  readonly accessBits: Uint8Array;
  readonly keyB: Uint8Array;
}

/** The blocks of a MIFARE Classic. Block numbers count through the whole card. */
export interface MifareClassic {
  readonly sectorCount: number;
  readonly blockCount: number;
  readBlock(block: number, options: MifareKeyOptions): Promise<Uint8Array>;
  writeBlock(block: number, data: Uint8Array, options: MifareKeyOptions): Promise<void>;
  /** The sector's blocks but for its trailer, with one authentication. */
  readSector(sector: number, options: MifareKeyOptions): Promise<Uint8Array[]>;
  /** A card never shows key A, and shows key B only where the access bits make it readable. */
  readSectorTrailer(sector: number, options: MifareKeyOptions): Promise<{ accessBits: Uint8Array; keyB?: Uint8Array }>;
  writeSectorTrailer(sector: number, trailer: MifareSectorTrailer, options: MifareKeyOptions): Promise<void>;
}

export const MifareClassic = defineFeature<MifareClassic>('mifare-classic');

const KEY_BYTES = 6;
const NON_VOLATILE = 0x20;
const KEY_TYPES = new Map([
  ['A', 0x60],
  ['B', 0x61],
]);

const invalid = (message: string) => new CardframeError('INVALID_ARGUMENT', message);

function checkBytes(name: string, bytes: unknown, length: number): Uint8Array {
  if (bytes instanceof Uint8Array && bytes.length === length) return Uint8Array.from(bytes);
  throw invalid(`Give ${name} as a Uint8Array of ${length} bytes.`);
}

function checkIndex(name: string, index: number, count: number): number {
  if (Number.isInteger(index) && index >= 0 && index < count) return index;
  throw invalid(`Give a ${name} from 0 to ${count - 1}.`);
}

/** PC/SC part 3 clauses 3.2.2.1.4 and 3.2.2.1.6. The arguments are checked before anything is sent. */
function authenticator(block: number, options: Partial<MifareKeyOptions> = {}) {
  const { keyType = 'A', keySlot = 0, nonVolatile } = options;
  const key = checkBytes('the key', options.key, KEY_BYTES);
  const type = KEY_TYPES.get(keyType);
  if (type === undefined) throw invalid('Give a keyType of "A" or "B".');
  const load = readerCommand(ReaderIns.LOAD_KEYS, nonVolatile ? NON_VOLATILE : 0, checkIndex('keySlot', keySlot, 256), {
    data: key,
  });
  const data = Uint8Array.of(0x01, 0, block, type, keySlot);

  return async (channel: Channel) => {
    const loaded = await channel.transmit(load);
    if (loaded.sw !== 0x9000) {
      const message = `The reader refused the key (${formatStatus(loaded.sw)}). Set keySlot or nonVolatile as its manual says.`;
      throw new CardframeError('NOT_SUPPORTED', message, { sw: loaded.sw });
    }
    const { sw } = await channel.transmit(readerCommand(ReaderIns.GENERAL_AUTHENTICATE, 0, 0, { data }));
    if (sw === 0x9000) return;
    const message = `Sector ${sectorOf(block)} did not accept this key ${keyType} (${formatStatus(sw)}). Check the key and its type.`;
    throw new CardframeError('AUTHENTICATION_FAILED', message, { sw });
  };
}

function refusal(sw: number, action: string): CardframeError {
  const { message } = statusError(sw, action);
  return new CardframeError('ACCESS_DENIED', `${message} The sector's access bits may ask for the other key.`, { sw });
}

async function read(channel: Channel, block: number): Promise<Uint8Array> {
  const response = await channel.transmit(readBlock(block, BLOCK_BYTES));
  const data = dataOf(response);
  if (data.length >= BLOCK_BYTES) return data.slice(0, BLOCK_BYTES);
  if (response.sw !== 0x9000) throw refusal(response.sw, `read block ${block}`);
  throw new CardframeError('BAD_RESPONSE', `The reader gave ${data.length} bytes for block ${block}, which has 16.`);
}

export function createMifareClassic(session: Session, sectorCount: number): MifareClassic {
  const blockCount = firstBlockOf(sectorCount);

  const run = <T>(block: number, options: MifareKeyOptions, work: (channel: Channel) => Promise<T>) => {
    const authenticate = authenticator(block, options);
    return session.run(async (channel) => {
      await authenticate(channel);
      return work(channel);
    }, options);
  };
  const write = (block: number, data: Uint8Array, options: MifareKeyOptions) =>
    run(block, options, async (channel) => {
      const { sw } = await channel.transmit(updateBlock(block, data));
      if (sw !== 0x9000) throw refusal(sw, `write block ${block}`);
    });
  const checkDataBlock = (block: number, method: string) => {
    if (!isTrailer(checkIndex('block', block, blockCount))) return;
    throw invalid(`Block ${block} holds the keys of sector ${sectorOf(block)}. If you mean that, use ${method}.`);
  };

  return {
    sectorCount,
    blockCount,
    async readBlock(block, options) {
      checkDataBlock(block, 'readSectorTrailer');
      return run(block, options, (channel) => read(channel, block));
    },
    async writeBlock(block, data, options) {
      checkDataBlock(block, 'writeSectorTrailer');
      if (block === 0) throw new CardframeError('READ_ONLY', "Block 0 holds the UID and is the maker's. Use another.");
      await write(block, checkBytes('the data', data, BLOCK_BYTES), options);
    },
    async readSector(sector, options) {
      const first = firstBlockOf(checkIndex('sector', sector, sectorCount));
      return run(first, options, async (channel) => {
        const blocks: Uint8Array[] = [];
        for (let block = first; block < trailerOf(sector); block++) blocks.push(await read(channel, block));
        return blocks;
      });
    },
    async readSectorTrailer(sector, options) {
      const block = trailerOf(checkIndex('sector', sector, sectorCount));
      const bytes = await run(block, options, (channel) => read(channel, block));
      const accessBits = bytes.slice(6, 10);
      return showsKeyB(accessBits) ? { accessBits, keyB: bytes.slice(10) } : { accessBits };
    },
    async writeSectorTrailer(sector, trailer, options) {
      const block = trailerOf(checkIndex('sector', sector, sectorCount));
      const { keyA, accessBits, keyB } = { ...trailer };
      const bits = checkBytes('accessBits', accessBits, 4);
      if (!accessBitsAgree(bits)) {
        throw invalid('These accessBits disagree with their inverted copy, and would block the sector for good.');
      }
      const data = concatBytes(checkBytes('keyA', keyA, KEY_BYTES), bits, checkBytes('keyB', keyB, KEY_BYTES));
      await write(block, data, options);
    },
  };
}
