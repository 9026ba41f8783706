import { CardframeError, readUint } from '@cardframe/core';
import type { Report } from '../ndef.js';
import { MAX_PAGES, type Memory, PAGE_BYTES } from './memory.js';

// NFC Forum Type 2 Tag Operation 1.1 clause 2.3: the TLV blocks of the data area.

export const Block = { NULL: 0x00, LOCK_CONTROL: 0x01, MEMORY_CONTROL: 0x02, NDEF: 0x03, PROPRIETARY: 0xfd, END: 0xfe };
export const DATA_START = 16;
export const LONG_LENGTH = 0xff;

const CONTROL_BYTES = 3;
const MOST_PADDING = 16;

export interface DynamicLock {
  readonly address: number;
  readonly bits: number;
  readonly bytesPerBit: number;
}

interface Header {
  readonly tag: number;
  readonly start: number;
  readonly length: number;
}

/** The data area as one run of bytes, without the lock and reserved bytes that lie inside it. */
export class Layout {
  readonly locks: DynamicLock[] = [];
  /** Where the NDEF TLV is, or where it would go. */
  position = 0;
  hasMessage = false;

  readonly #reserved = new Set<number>();
  #addresses: number[] = [];

  private constructor(
    private readonly memory: Memory,
    private readonly size: number,
  ) {
    this.#reserve(0, 0);
  }

  static async scan(memory: Memory, size: number): Promise<Layout> {
    const layout = new Layout(memory, size);
    await layout.#findMessage();
    return layout;
  }

  /**
   * Where the bytes from the NDEF TLV on may be written. Makers disagree on whether the size counts reserved bytes,
   * so reading takes the larger area and writing the smaller.
   */
  get writable(): number[] {
    const end = Math.min(DATA_START + this.size, MAX_PAGES * PAGE_BYTES);
    return this.#addresses.slice(this.position).filter((address) => address < end);
  }

  async readMessage(report: Report): Promise<Uint8Array> {
    if (!this.hasMessage) return new Uint8Array();
    const { start, length } = await this.#header(this.position);
    return this.#bytes(start, length, report);
  }

  /**
   * The control and proprietary TLVs behind the message, and the first address that one of them reserves.
   * They count only if a terminator closes them, since anything else is what an earlier message left.
   */
  async readTrailing(): Promise<{ bytes: number[]; limit: number }> {
    const none = { bytes: [], limit: Infinity };
    const message = this.hasMessage ? await this.#tryHeader(this.position) : undefined;
    if (!message) return none;
    const bytes: number[] = [];
    let limit = Infinity;
    const room = this.position + this.writable.length;
    for (let index = message.start + message.length, padding = 0; index < room;) {
      const tag = await this.#byte(index);
      if (tag === Block.NULL && ++padding <= MOST_PADDING) {
        index++;
        continue;
      }
      if (tag === Block.END) return { bytes, limit };
      const header = await this.#tryHeader(index);
      if (!header || !(tag === Block.PROPRIETARY || isControl(header))) break;
      if (isControl(header)) limit = Math.min(limit, areaAddress(await this.#bytes(header.start, CONTROL_BYTES)));
      const end = header.start + header.length;
      bytes.push(...(await this.#bytes(index, end - index)));
      index = end;
    }
    return none;
  }

  async #findMessage(): Promise<void> {
    for (let index = 0; index < this.#addresses.length;) {
      const tag = await this.#byte(index);
      if (tag === Block.NULL) {
        index++;
        continue;
      }
      this.position = index;
      this.hasMessage = tag === Block.NDEF;
      if (tag === Block.NDEF || tag === Block.END) return;
      const header = await this.#header(index);
      index = this.position = header.start + header.length;
      if (isControl(header)) this.#control(tag, await this.#bytes(header.start, CONTROL_BYTES), index);
    }
  }

  #control(tag: number, value: Uint8Array, next: number): void {
    const address = areaAddress(value);
    const size = readUint(value, 1) || 256;
    const isLock = tag === Block.LOCK_CONTROL;
    if (isLock) this.locks.push({ address, bits: size, bytesPerBit: 2 ** (readUint(value, 2) >> 4) });
    // What has been read as TLVs cannot turn out to be reserved.
    const from = Math.max(address, (this.#addresses[next - 1] ?? 0) + 1);
    this.#reserve(from, address + (isLock ? Math.ceil(size / 8) : size));
  }

  #reserve(from: number, to: number): void {
    for (let address = from; address < to; address++) this.#reserved.add(address);
    this.#addresses = [];
    for (let address = DATA_START; this.#addresses.length < this.size; address++) {
      if (!this.#reserved.has(address)) this.#addresses.push(address);
    }
  }

  async #tryHeader(index: number): Promise<Header | undefined> {
    const room = this.#addresses.length;
    if (index + 2 > room) return undefined;
    const tag = await this.#byte(index);
    const first = await this.#byte(index + 1);
    const start = index + (first === LONG_LENGTH ? 4 : 2);
    if (start > room) return undefined;
    const length = first === LONG_LENGTH ? readUint(await this.#bytes(index + 2, 2), 0, 2) : first;
    return start + length <= room ? { tag, start, length } : undefined;
  }

  async #header(index: number): Promise<Header> {
    const header = await this.#tryHeader(index);
    if (header) return header;
    const problem = `a TLV block runs past the end of its ${this.size} bytes`;
    throw new CardframeError('BAD_DATA', `The tag's content is damaged: ${problem}.`);
  }

  async #bytes(start: number, length: number, report?: Report): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let done = 1; done <= length; done++) {
      bytes[done - 1] = await this.#byte(start + done - 1);
      if (done % 16 === 0 || done === length) report?.({ done, total: length });
    }
    return bytes;
  }

  #byte(index: number): Promise<number> {
    return this.memory.byte(this.#addresses[index] ?? Infinity);
  }
}

function isControl({ tag, length }: Header): boolean {
  return (tag === Block.LOCK_CONTROL || tag === Block.MEMORY_CONTROL) && length === CONTROL_BYTES;
}

/** Clauses 2.3.2 and 2.3.3: a count of pages of a stated size, and an offset. */
function areaAddress(value: Uint8Array): number {
  const position = readUint(value, 0);
  return (position >> 4) * 2 ** (readUint(value, 2) & 0x0f) + (position & 0x0f);
}
