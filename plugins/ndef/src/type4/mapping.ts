import { CardframeError, type Channel, concatBytes, readUint } from '@cardframe/core';
import { uint32 } from '../codec/framing.js';
import { checkRoom, type Mapping, type NdefStatus, type Report, untouched, writeAccessError } from '../ndef.js';
import { type Application, CC_FILE, Files, MAX_SHORT_OFFSET } from './files.js';

// NFC Forum Type 4 Tag: the capability container, and the procedures to read and to update the NDEF file.

const NEWEST_MAJOR = 3;
const NO_WRITE_ACCESS = 0xff;
const MAX_FILE_BYTES = 1 << 20;

/** By the tag of the file control TLV: how many bytes the file's size and the message's length take. */
const LENGTH_BYTES: Readonly<Record<number, number>> = { 0x04: 2, 0x06: 4 };

interface NdefFile {
  readonly size: number;
  readonly lengthBytes: number;
  readonly writeAccess: number;
}

class Type4Mapping implements Mapping {
  constructor(
    private readonly files: Files,
    private readonly file: NdefFile,
  ) {}

  get #capacity(): number {
    const { size, lengthBytes } = this.file;
    const extended = lengthBytes === 4 && this.files.canWriteBeyondShortOffsets;
    return Math.max(0, Math.min(size, extended ? MAX_FILE_BYTES : MAX_SHORT_OFFSET + 1) - lengthBytes);
  }

  status(): Promise<NdefStatus> {
    const writable = this.file.writeAccess === 0 && this.files.mlc > 0;
    return Promise.resolve({ tagType: 4, formatted: true, writable, capacity: this.#capacity });
  }

  async read(report: Report): Promise<Uint8Array> {
    const { size, lengthBytes } = this.file;
    const total = readUint(await this.files.read(0, lengthBytes), 0, lengthBytes);
    if (total > 0 && lengthBytes + total > size) {
      const problem = `it claims a message of ${total} bytes in a file of ${size}`;
      throw new CardframeError('BAD_DATA', `The tag's content is damaged: ${problem}.`);
    }
    if (total > MAX_FILE_BYTES) throw new CardframeError('NOT_SUPPORTED', "The tag's message is longer than 1 MiB.");
    return this.files.read(lengthBytes, total, (done) => {
      report({ done, total });
    });
  }

  /** The length says 0 while the message is written. */
  async write(message: Uint8Array, report: Report): Promise<void> {
    const { files } = this;
    const { lengthBytes, writeAccess } = this.file;
    if (writeAccess !== 0 || files.mlc === 0) throw writeAccessError(writeAccess === NO_WRITE_ACCESS);
    checkRoom(message, this.#capacity);
    const length = Uint8Array.from(uint32(message.length).slice(-lengthBytes));

    // With an MLc below the length's own size, one command can change only its low bytes.
    const high = Math.max(0, lengthBytes - files.mlc);
    if ([...length.subarray(0, high), ...(await files.read(0, high))].some((byte) => byte !== 0)) {
      const problem = 'The tag takes too few bytes at a time to change a length that large safely';
      throw untouched('NOT_SUPPORTED', problem, 'Use another tag.');
    }
    await files.update(high, new Uint8Array(lengthBytes - high));
    if (message.length === 0) return;
    await files.update(lengthBytes, message, (done) => {
      report({ done, total: message.length });
    });
    await files.update(high, length.subarray(high));
  }
}

/** The read access condition is not consulted: a tag that minds refuses the read. */
export async function openType4(channel: Channel, application: Application): Promise<Mapping> {
  const files = new Files(channel, application);
  await files.selectApplication();
  const start = await files.readContainer();
  const major = readUint(start, 2) >> 4;
  if (major > NEWEST_MAJOR) {
    const known = `versions up to ${NEWEST_MAJOR} are known`;
    throw new CardframeError('NOT_SUPPORTED', `The tag has Type 4 mapping version ${major}, and only ${known}.`);
  }
  const lengthBytes = LENGTH_BYTES[readUint(start, 7)];
  if (!lengthBytes) throw new CardframeError('BAD_DATA', "The tag's capability container names no NDEF file.");
  const container = concatBytes(start, await files.read(start.length, lengthBytes - 2));

  const id = readUint(container, 9, 2);
  // A container that names itself would be overwritten with the message.
  if (id === CC_FILE) throw new CardframeError('BAD_DATA', "The tag's capability container names itself as NDEF file.");
  files.setLimits(readUint(container, 3, 2), readUint(container, 5, 2));
  await files.select(id, 'NDEF file');
  const size = readUint(container, 11, lengthBytes);
  return new Type4Mapping(files, { size, lengthBytes, writeAccess: readUint(container, 12 + lengthBytes) });
}
