import {
  CardframeError,
  type Command,
  encodeTlv,
  fromHex,
  Ins,
  readUint,
  type Response,
  statusError,
  TLV_LIMITS,
  uint16,
} from '@cardframe/core';
import { contentOf } from './lds/template.js';

/** A channel, plain or secure. */
export interface Sender {
  transmit(command: Command): Promise<Response>;
}

/** An elementary file, Doc 9303 part 10 clause 4.6. */
export interface ChipFile {
  readonly name: string;
  readonly id: number;
}

export const EF_COM: ChipFile = { name: 'EF.COM', id: 0x011e };
export const EF_SOD: ChipFile = { name: 'EF.SOD', id: 0x011d };
export const EF_CARD_ACCESS: ChipFile = { name: 'EF.CardAccess', id: 0x011c };
export const EF_DIR: ChipFile = { name: 'EF.DIR', id: 0x2f00 };
export const dataGroup = (number: number): ChipFile => ({ name: `DG${number}`, id: 0x0100 + number });

const select = (p1: number, data?: Uint8Array): Command => ({ cla: 0, ins: Ins.SELECT, p1, p2: 0x0c, data });

export const AID = 'A0000002471001';

export const selectApplication = (channel: Sender) => channel.transmit(select(0x04, fromHex(AID)));

export const selectFile = (channel: Sender, { id }: ChipFile) =>
  channel.transmit(select(0x02, Uint8Array.from(uint16(id))));

/** The first plain command after a secure session only ends that session, and is refused. */
export async function outsideSession(send: () => Promise<Response>): Promise<Response> {
  const response = await send();
  return [0x6882, 0x6982, 0x6987, 0x6988].includes(response.sw) ? send() : response;
}

/** Chips know one form of the command or the other, and some have no master file. */
export async function selectMasterFile(channel: Sender): Promise<boolean> {
  const { sw } = await outsideSession(() => channel.transmit(select(0x00, fromHex('3F00'))));
  return sw === 0x9000 || (await channel.transmit(select(0x00))).sw === 0x9000;
}

// The most that fits a short response under either cipher, with padding, status and MAC.
const LONGEST_READ = 223;
const SHORTEST_READ = 16;
const LAST_EVEN_OFFSET = 0x7fff;
const END_OF_FILE = 0x6282;

/** A file whose length is known, and the bytes that told it. */
export interface OpenedFile extends ChipFile {
  readonly head: Uint8Array;
  readonly length: number;
}

/** ISO/IEC 7816-4 clause 11.2.3: beyond 32 kB the offset goes in DO 54, and the answer comes in DO 53. */
function readBinary(offset: number, count: number): Command {
  if (offset <= LAST_EVEN_OFFSET)
    return { cla: 0, ins: Ins.READ_BINARY, p1: offset >> 8, p2: offset & 0xff, le: count };
  const data = encodeTlv(0x54, offset > 0xffff ? [offset >> 16] : [], uint16(offset));
  // Some chips count DO 53's header towards Le and some do not, so there is room for it twice.
  const le = Math.min(count + (count < 0x80 ? 2 : 3), LONGEST_READ - 3);
  return { cla: 0, ins: Ins.READ_BINARY | 1, p1: 0, p2: 0, data, le };
}

/** Reads files that are one data object each, with a tag of one byte. */
export class FileReader {
  #selected?: number;
  #longestRead = LONGEST_READ;

  constructor(private readonly channel: Sender) {}

  async open(file: ChipFile): Promise<OpenedFile> {
    let head = await this.#readUpTo(file, new Uint8Array(), 4, 2);
    const first = readUint(head, 1);
    const count = first > 0x80 ? first - 0x80 : 0;
    if (first === 0x80 || count > TLV_LIMITS.lengthBytes) {
      throw new CardframeError('BAD_DATA', `${file.name} does not start with a tag and a length.`);
    }
    head = await this.#readUpTo(file, head, 2 + count);
    const length = 2 + count + (count > 0 ? readUint(head, 2, count) : first);
    if (length > TLV_LIMITS.bytes) {
      throw new CardframeError(
        'BAD_DATA',
        `${file.name} claims ${length} bytes, and the limit is ${TLV_LIMITS.bytes}.`,
      );
    }
    return { ...file, head: head.subarray(0, length), length };
  }

  /** `onRead` gets the number of bytes that are in so far. */
  finish(file: OpenedFile, onRead?: (count: number) => void): Promise<Uint8Array> {
    return this.#readUpTo(file, file.head, file.length, file.length, onRead);
  }

  async read(file: ChipFile): Promise<Uint8Array> {
    return this.finish(await this.open(file));
  }

  async #readUpTo(file: ChipFile, head: Uint8Array, wanted: number, needed = wanted, onRead?: (count: number) => void) {
    const bytes = new Uint8Array(Math.max(wanted, head.length));
    bytes.set(head);
    let offset = head.length;
    while (offset < needed) {
      const piece = (await this.#readAt(file, offset, wanted - offset)).subarray(0, wanted - offset);
      if (piece.length === 0) {
        throw new CardframeError('BAD_DATA', `${file.name} ends after ${offset} bytes, and should have ${needed}.`);
      }
      bytes.set(piece, offset);
      offset += piece.length;
      onRead?.(offset);
    }
    return bytes.subarray(0, offset);
  }

  async #readAt(file: ChipFile, offset: number, count: number): Promise<Uint8Array> {
    await this.#select(file);
    const asked = Math.min(count, this.#longestRead);
    const command = readBinary(offset, asked);
    let { data, sw } = await this.channel.transmit(command);
    // The core follows 6Cxx on the wire, but cannot see one inside secure messaging.
    if (sw >> 8 === 0x6c) ({ data, sw } = await this.channel.transmit({ ...command, le: sw & 0xff || 256 }));
    if (sw === 0x6700 && asked > SHORTEST_READ) {
      this.#longestRead = Math.max(asked >> 1, SHORTEST_READ);
      return this.#readAt(file, offset, count);
    }
    if (sw === 0x6b00) return new Uint8Array();
    if (sw !== 0x9000 && sw !== END_OF_FILE) throw refusal(sw, `read ${file.name}`);
    return command.data && data.length > 0 ? contentOf(data, 0x53) : data;
  }

  async #select(file: ChipFile): Promise<void> {
    const { id, name } = file;
    if (this.#selected === id) return;
    this.#selected = undefined;
    const { sw } = await selectFile(this.channel, file);
    if (sw === 0x6a82) throw new CardframeError('FILE_NOT_FOUND', `The chip has no ${name}.`, { sw });
    if (sw !== 0x9000) throw refusal(sw, `select ${name}`);
    this.#selected = id;
  }
}

/** A passport has no PIN and no records, so the codes for those would mislead. */
export function refusal(sw: number, action: string): CardframeError {
  return statusError(sw, action, sw === 0x6982 ? 'ACCESS_DENIED' : 'CARD_REFUSED');
}
