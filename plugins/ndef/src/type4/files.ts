import {
  CardframeError,
  type Channel,
  type Command,
  concatBytes,
  encodeTlv,
  findTlv,
  fromHex,
  hasCode,
  Ins,
  parseTlv,
  statusError,
  uint16,
} from '@cardframe/core';
import { dataOf } from '../reader-commands.js';

// NFC Forum Type 4 Tag: the commands. Mapping version 1 has its own AID, and selects files with P2 = 00.

export interface Application {
  readonly select: Command;
  readonly fileP2: number;
}

const byName = { cla: 0, ins: Ins.SELECT, p1: 0x04, p2: 0 };
const APPLICATIONS: readonly Application[] = [
  { select: { ...byName, data: fromHex('D2760000850101'), le: 256 }, fileP2: 0x0c },
  { select: { ...byName, data: fromHex('D2760000850100') }, fileP2: 0x00 },
];

/** The last offset that P1 and P2 can hold. Beyond it, the odd instructions carry the offset as a data object. */
export const MAX_SHORT_OFFSET = 0x7fff;

export const CC_FILE = 0xe103;

const CC_BYTES = 15;
const OFFSET_TAG = 0x54;
const DATA_TAG = 0x53;
const DATA_HEADER_BYTES = 3;
const OFFSET_OBJECT_BYTES = 5;
// Short APDUs only, with a margin for readers whose buffer also holds their own framing.
const MOST_BYTES = 250;
const LEAST_MLE = 15;
const WRONG_LENGTH = 0x6700;

/** Some cards take any AID, so the application counts only if it has a capability container. */
export async function findApplication(channel: Channel): Promise<Application | undefined> {
  for (const application of APPLICATIONS) {
    if ((await channel.transmit(application.select)).sw !== 0x9000) continue;
    try {
      await new Files(channel, application).readContainer();
      return application;
    } catch (error) {
      if (!hasCode(error, 'BAD_DATA') && !(error instanceof CardframeError && error.sw !== undefined)) throw error;
    }
  }
  return undefined;
}

const offsetObject = (offset: number) => encodeTlv(OFFSET_TAG, Uint8Array.of(offset >> 16, ...uint16(offset)));

function unwrap(data: Uint8Array): Uint8Array {
  return findTlv(parseTlv(data), DATA_TAG) ?? new Uint8Array();
}

/** The files of the NDEF application, within the tag's limits for one command. */
export class Files {
  #mle = LEAST_MLE;
  #mlc = 1;

  constructor(
    private readonly channel: Channel,
    private readonly application: Application,
  ) {}

  /** The most bytes that one command writes. */
  get mlc(): number {
    return this.#mlc;
  }

  setLimits(mle: number, mlc: number): void {
    this.#mle = Math.min(mle || LEAST_MLE, MOST_BYTES);
    this.#mlc = Math.min(mlc, MOST_BYTES);
  }

  async selectApplication(): Promise<void> {
    const { sw } = await this.channel.transmit(this.application.select);
    if (sw !== 0x9000) throw statusError(sw, 'select its NDEF application');
  }

  /** The part of the capability container that every version has. */
  async readContainer(): Promise<Uint8Array> {
    await this.select(CC_FILE, 'capability container');
    return this.read(0, CC_BYTES);
  }

  async select(id: number, name: string): Promise<void> {
    const command = { cla: 0, ins: Ins.SELECT, p1: 0, p2: this.application.fileP2, data: Uint8Array.from(uint16(id)) };
    let { sw } = await this.channel.transmit(command);
    if (sw === 0x6a86 || sw === 0x6b00) ({ sw } = await this.channel.transmit({ ...command, p2: command.p2 ^ 0x0c }));
    if (sw !== 0x9000) throw statusError(sw, `select its ${name}`);
  }

  async read(start: number, length: number, onRead?: (done: number) => void): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length;) {
      const piece = (await this.#readSome(start + done, length - done)).subarray(0, length - done);
      if (piece.length === 0) throw new CardframeError('BAD_DATA', "The tag's file ends before its stated length.");
      bytes.set(piece, done);
      done += piece.length;
      onRead?.(done);
    }
    return bytes;
  }

  get canWriteBeyondShortOffsets(): boolean {
    return this.#mlc > OFFSET_OBJECT_BYTES + DATA_HEADER_BYTES;
  }

  async update(start: number, bytes: Uint8Array, onWritten?: (done: number) => void): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const offset = start + done;
      const short = offset <= MAX_SHORT_OFFSET;
      const piece = bytes.subarray(done, done + this.#mlc - (short ? 0 : OFFSET_OBJECT_BYTES + DATA_HEADER_BYTES));
      const data = short ? piece : concatBytes(offsetObject(offset), encodeTlv(DATA_TAG, piece));
      const { sw } = await this.channel.transmit({ ...header(Ins.UPDATE_BINARY, offset), data });
      if (sw !== 0x9000) throw statusError(sw, 'write its NDEF file');
      done += piece.length;
      onWritten?.(done);
    }
  }

  async #readSome(offset: number, wanted: number): Promise<Uint8Array> {
    const short = offset <= MAX_SHORT_OFFSET;
    const le = Math.min(this.#mle, short ? wanted : wanted + (wanted < 0x80 ? 2 : DATA_HEADER_BYTES));
    const data = short ? undefined : offsetObject(offset);
    const response = await this.channel.transmit({ ...header(Ins.READ_BINARY, offset), data, le });
    if (response.sw === WRONG_LENGTH && le > LEAST_MLE) {
      // The tag, or the reader, manages less than MLe.
      this.#mle = Math.max(le >> 1, LEAST_MLE);
      return this.#readSome(offset, wanted);
    }
    const read = dataOf(response);
    if (read.length === 0 && response.sw !== 0x9000) throw statusError(response.sw, 'read its file');
    return short ? read : unwrap(read);
  }
}

function header(ins: number, offset: number): Command {
  const [p1, p2] = uint16(offset);
  return offset <= MAX_SHORT_OFFSET ? { cla: 0, ins, p1, p2 } : { cla: 0, ins: ins | 1, p1: 0, p2: 0 };
}
