import { CardframeError, type Channel, equalBytes, hasCode, readUint, splitBytes, statusError } from '@cardframe/core';
import { dataOf, readBlock, updateBlock } from '../reader-commands.js';

export const PAGE_BYTES = 4;
/** One sector. PC/SC has no command to select another, and a reader that ignores P1 would start again at page 0. */
export const MAX_PAGES = 256;

const READ_BYTES = 16;

export const pageOf = (address: number) => Math.floor(address / PAGE_BYTES);

/** The pages of a Type 2 tag, each read once, however many of them the reader gives at a time. */
export class Memory {
  /** Where the tag's pages may end. A read that reaches beyond fails on some readers, and halts the tag. */
  knownPages = MAX_PAGES;

  readonly #pages = new Map<number, Uint8Array>();
  #le = READ_BYTES;
  #pagesPerRead = 1;

  constructor(
    private readonly channel: Channel,
    readonly uid: Uint8Array,
  ) {}

  async byte(address: number): Promise<number> {
    return readUint(await this.page(pageOf(address)), address % PAGE_BYTES);
  }

  async page(page: number): Promise<Uint8Array> {
    const known = this.#pages.get(page);
    if (known) return known;
    if (page >= MAX_PAGES) {
      throw new CardframeError('NOT_SUPPORTED', "The tag's content goes on past 1 kB, where PC/SC cannot reach it.");
    }
    const start = page < this.knownPages ? Math.min(page, this.knownPages - this.#pagesPerRead) : page;
    const otherLe = this.#le === READ_BYTES ? PAGE_BYTES : READ_BYTES;
    const attempts = [
      ...(start < page ? [{ from: start, le: this.#le }] : []),
      { from: page, le: this.#le },
      { from: page, le: otherLe },
    ];
    let sw = 0x9000;
    for (const { from, le } of attempts) {
      const response = await this.channel.transmit(readBlock(from, le));
      this.#keep(from, dataOf(response));
      const read = this.#pages.get(page);
      if (read) {
        this.#le = le;
        return read;
      }
      if (le === this.#le) sw = response.sw;
    }
    if (sw === 0x9000) throw new CardframeError('BAD_RESPONSE', `The reader gave too few bytes for page ${page}.`);
    throw refusal(sw, `read page ${page}`);
  }

  async has(page: number): Promise<boolean> {
    try {
      if (await this.#wrapsAt(page)) return false;
      const bytes = await this.page(page);
      // Some tags start again at page 0 for an address that they lack. A message may quote the UID, but not its BCC.
      return !(this.#isPageZero(bytes) && equalBytes(bytes, await this.page(0)));
    } catch (error) {
      if (hasCode(error, 'CARD_REFUSED', 'ACCESS_DENIED', 'BAD_RESPONSE', 'NOT_SUPPORTED')) return false;
      throw error;
    }
  }

  /** Writes to the page what it holds already. */
  async takesWrite(page: number): Promise<boolean> {
    return (await this.channel.transmit(updateBlock(page, await this.page(page)))).sw === 0x9000;
  }

  /** Reads the pages back, since the status word is the reader's and some say 9000 whatever the tag did. */
  async write(pages: readonly (readonly [number, Uint8Array])[], onWritten: () => void): Promise<void> {
    for (const [page, data] of pages) {
      this.#pages.delete(page);
      const { sw } = await this.channel.transmit(updateBlock(page, data));
      if (sw !== 0x9000) throw refusal(sw, `write page ${page}`);
      onWritten();
    }
    for (const [page, data] of pages) {
      if (equalBytes(await this.page(page), data)) continue;
      throw new CardframeError('CARD_REFUSED', `Page ${page} did not keep what was written. It is locked or worn out.`);
    }
  }

  /** A refusal halts the tag, so a page behind the data area is approached from the one before it. */
  async #wrapsAt(page: number): Promise<boolean> {
    if (page < this.knownPages || page >= MAX_PAGES || this.#pagesPerRead === 1 || this.#pages.has(page)) return false;
    const data = dataOf(await this.channel.transmit(readBlock(page - 1, this.#le)));
    this.#keep(page - 1, data);
    return data.length > PAGE_BYTES && !this.#pages.has(page);
  }

  #keep(from: number, data: Uint8Array): void {
    const pages = splitBytes(data, PAGE_BYTES).filter(({ length }) => length === PAGE_BYTES);
    if (pages.length > 0) this.#pagesPerRead = Math.min(pages.length, READ_BYTES / PAGE_BYTES);
    for (const [index, bytes] of pages.entries()) {
      // At the end of its memory, and where a password's protection starts, a tag goes on with page 0.
      if (index > 0 && this.#isPageZero(bytes)) return;
      this.#pages.set(from + index, bytes);
    }
  }

  #isPageZero(page: Uint8Array): boolean {
    return equalBytes(page.subarray(0, 3), this.uid.subarray(0, 3));
  }
}

function refusal(sw: number, action: string): CardframeError {
  const { code, message } = statusError(sw, action, sw === 0x6982 ? 'ACCESS_DENIED' : 'CARD_REFUSED');
  return new CardframeError(code, `${message} The tag has left the field, or is protected. Tap it again.`, { sw });
}
