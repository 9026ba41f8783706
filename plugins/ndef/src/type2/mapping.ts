import { CardframeError, type Channel, readUint, uint16 } from '@cardframe/core';
import { checkRoom, type Mapping, type NdefStatus, type Report, untouched, writeAccessError } from '../ndef.js';
import { dataOf, readBlock } from '../reader-commands.js';
import { checkMemoryReaches, checkNoPassword, checkUnlocked, isStaticallyLocked } from './guards.js';
import { Block, DATA_START, Layout, LONG_LENGTH } from './layout.js';
import { MAX_PAGES, Memory, PAGE_BYTES, pageOf } from './memory.js';

// NFC Forum Type 2 Tag Operation 1.1 clause 6.

const CC_PAGE = 3;
const MAGIC = 0xe1;
const NO_WRITE_ACCESS = 0x0f;

const UNFORMATTED: Mapping = {
  status: () => Promise.resolve({ tagType: 2, formatted: false, writable: false, capacity: 0 }),
  read: () => Promise.resolve(new Uint8Array()),
  write() {
    const advice = 'Formatting cannot be undone, so it is left to a tool made for that.';
    return Promise.reject(untouched('NOT_SUPPORTED', 'The tag is not formatted for NDEF', advice));
  },
};

/** The length takes three bytes from 255 on. The terminator is left out where the message fills the area. */
const capacityOf = (room: number) => Math.max(0, Math.min(room - 2, LONG_LENGTH - 1), room - 4);

class Type2Mapping implements Mapping {
  constructor(
    private readonly memory: Memory,
    private readonly layout: Layout,
    private readonly size: number,
    private readonly writeAccess: number,
  ) {}

  async status(): Promise<NdefStatus> {
    const { addresses, capacity } = await this.#room();
    const [, length] = addresses;
    const writable =
      this.writeAccess === 0 && length !== undefined && !(await isStaticallyLocked(this.memory, pageOf(length)));
    return { tagType: 2, formatted: true, writable, capacity };
  }

  read(report: Report): Promise<Uint8Array> {
    return this.layout.readMessage(report);
  }

  /** One page holds the first byte of the length. It is written first to say 0, and last to say the truth. */
  async write(message: Uint8Array, report: Report): Promise<void> {
    if (this.writeAccess !== 0) throw writeAccessError(this.writeAccess === NO_WRITE_ACCESS);
    const { addresses, trailing, capacity } = await this.#room();
    checkRoom(message, capacity);
    const [, lengthAddress] = addresses;
    if (lengthAddress === undefined) throw untouched('DOES_NOT_FIT', 'Other data fills the tag', 'Use another tag.');

    const length = message.length < LONG_LENGTH ? [message.length] : [LONG_LENGTH, ...uint16(message.length)];
    const content = [Block.NDEF, ...length, ...message, ...trailing, Block.END];
    const used = addresses.slice(0, content.length);
    await checkMemoryReaches(this.memory, pageOf(used.at(-1) ?? 0));
    const pages = await this.#pagesWith(used, content);
    const lengthPage = pageOf(lengthAddress);
    // A TLV that is there already keeps its tag, whose page may be locked along with the control TLVs.
    const body = pages.filter(([page]) => (this.layout.hasMessage ? page > lengthPage : page !== lengthPage));
    const commit = pages.filter(([page]) => page === lengthPage);
    const empty = body.length > 0 ? await this.#pagesWith(used.slice(0, 3), [Block.NDEF, 0, Block.END]) : [];
    const steps = [empty.filter(([page]) => page === lengthPage), body, commit];

    const numbers = [...commit, ...body].map(([page]) => page);
    await checkUnlocked(this.memory, numbers, this.layout.locks, this.size);
    await checkNoPassword(this.memory, numbers, this.size);
    const total = steps.flat().length;
    let done = 0;
    for (const step of steps) {
      await this.memory.write(step, () => {
        report({ done: ++done, total });
      });
    }
  }

  async #room() {
    const { bytes: trailing, limit } = await this.layout.readTrailing();
    const addresses = this.layout.writable.filter((address) => limit < DATA_START || address < limit);
    // TLVs behind the message are told from leftovers by their terminator, so they need room for it.
    const capacity = capacityOf(addresses.length - (trailing.length > 0 ? trailing.length + 1 : 0));
    return { addresses, trailing, capacity };
  }

  /** Whole pages with the content at the addresses, and every other byte as the tag has it. */
  async #pagesWith(addresses: readonly number[], content: readonly number[]): Promise<[number, Uint8Array][]> {
    const wanted = new Map(addresses.map((address, index) => [address, content[index]]));
    const pages: [number, Uint8Array][] = [];
    for (const page of new Set(addresses.map(pageOf))) {
      const bytes = new Uint8Array(PAGE_BYTES);
      for (const offset of bytes.keys()) {
        const address = page * PAGE_BYTES + offset;
        bytes[offset] = wanted.get(address) ?? (await this.memory.byte(address));
      }
      pages.push([page, bytes]);
    }
    return pages;
  }
}

/** The read access condition is not consulted: a tag that minds refuses the read. */
export async function openType2(channel: Channel, uid: Uint8Array): Promise<Mapping> {
  // Page 0 starts with the UID, and a read that has wrapped is known by it.
  const memory = new Memory(channel, uid.length > 0 ? uid : await new Memory(channel, uid).page(0));
  const container = await memory.page(CC_PAGE);
  if (container[0] !== MAGIC) return UNFORMATTED;
  const major = readUint(container, 1) >> 4;
  if (major > 1) {
    throw new CardframeError('NOT_SUPPORTED', `The tag has Type 2 mapping version ${major}, and only 1 is known.`);
  }
  const size = readUint(container, 2) * 8;
  memory.knownPages = Math.min(pageOf(DATA_START + size), MAX_PAGES);
  return new Type2Mapping(memory, await Layout.scan(memory, size), size, readUint(container, 3) & 0x0f);
}

/** Takes one command. */
export async function hasType2Container(channel: Channel): Promise<boolean> {
  const [magic, version = 0] = dataOf(await channel.transmit(readBlock(CC_PAGE, 16)));
  return magic === MAGIC && version >> 4 === 1;
}
