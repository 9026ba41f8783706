import {
  CardframeError,
  type Channel,
  type Command,
  hasCode,
  Ins,
  isSuccess,
  type Response,
  statusError,
  uint16,
} from '@cardframe/core';
import { decodeSelectResponse, type FileInfo } from './codecs/file-info.js';
import { MF, nameOfFile, type Path } from './files.js';

/** `gsm` is the 2G SIM of 3GPP TS 51.011, class A0; `uicc` is the card of ETSI TS 102 221. */
export type Generation = 'gsm' | 'uicc';

export interface RecordFile {
  readonly name: string;
  readonly recordLength: number;
  readonly recordCount: number;
}

const MAX_RECORD_BYTES = 255;
const END_OF_FILE = 0x6282;

/** Gives cards' other ways of saying "PIN missing" and "no such record" the usual codes. */
export function simError(sw: number, action: string): CardframeError {
  if (sw === 0x6900) return statusError(sw, action, 'ACCESS_DENIED');
  return sw === 0x6a84 ? statusError(sw, action, 'RECORD_NOT_FOUND') : statusError(sw, action);
}

/** For what a card need not have: a refusal or nonsense counts as absence. A missing PIN does not. */
export async function optional<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasCode(error, 'CARD_REFUSED', 'FILE_NOT_FOUND', 'RECORD_NOT_FOUND', 'BAD_DATA')) return undefined;
    throw error;
  }
}

/** The files of a SIM during one transaction. It selects step by step, which every card accepts. */
export class FileSystem {
  #directory?: Path;

  constructor(
    private readonly channel: Channel,
    readonly generation: Generation,
  ) {}

  send(command: Omit<Command, 'cla'>): Promise<Response> {
    return this.channel.transmit({ cla: this.generation === 'gsm' ? 0xa0 : 0x00, ...command });
  }

  /** Returns nothing when there is no such file. */
  async select(path: Path): Promise<FileInfo | undefined> {
    const current = this.#directory;
    const below = current && current.length < path.length && current.every((step, index) => step === path[index]);
    let answer: Uint8Array | undefined;
    for (let depth = below ? current.length + 1 : 0; depth <= path.length; depth++) {
      answer = await this.#selectStep(path[depth - 1]);
      if (!answer) return undefined;
      if (depth < path.length) this.#directory = path.slice(0, depth);
    }
    const parent = this.#directory;
    this.#directory = undefined;
    const info = answer && decodeSelectResponse(answer);
    this.#directory = info?.type === 'df' || info?.type === 'mf' ? path : parent;
    return info;
  }

  /** Reads the start of a transparent file. */
  async readBinary(path: Path, mostBytes: number): Promise<Uint8Array | undefined> {
    const info = await this.select(path);
    const le = Math.min(info?.size ?? mostBytes, mostBytes);
    if (!info || le === 0) return undefined;
    const { data, sw } = await this.send({ ins: Ins.READ_BINARY, p1: 0, p2: 0, le });
    if (!isSuccess(sw) && sw !== END_OF_FILE) throw simError(sw, `read ${nameOfFile(path.at(-1))}`);
    return data.length > 0 ? data : undefined;
  }

  async selectRecords(path: Path): Promise<RecordFile | undefined> {
    const info = await this.select(path);
    if (!info) return undefined;
    const name = nameOfFile(path.at(-1));
    const { recordLength = 0, recordCount = 0 } = info;
    if (recordLength < 1 || recordLength > MAX_RECORD_BYTES) {
      throw new CardframeError('BAD_DATA', `The card does not describe ${name} as a file of records.`);
    }
    return { name, recordLength, recordCount };
  }

  /** Reads from the selected file. Returns nothing past its last record. */
  async readRecord({ name, recordLength }: RecordFile, number: number): Promise<Uint8Array | undefined> {
    const { data, sw } = await this.send({ ins: Ins.READ_RECORD, p1: number, p2: 0x04, le: recordLength });
    if (isSuccess(sw)) return data;
    const error = simError(sw, `read record ${number} of ${name}`);
    if (error.code === 'RECORD_NOT_FOUND') return undefined;
    throw error;
  }

  async readAllRecords(path: Path): Promise<Uint8Array[]> {
    const file = await this.selectRecords(path);
    const records: Uint8Array[] = [];
    while (file && records.length < file.recordCount) {
      const record = await this.readRecord(file, records.length + 1);
      if (!record) break;
      records.push(record);
    }
    return records;
  }

  /** The records of the selected file that may be in use. A UICC can name the empty ones in one answer. */
  async recordsInUse({ recordLength, recordCount }: RecordFile): Promise<number[]> {
    const all = Array.from({ length: recordCount }, (_, index) => index + 1);
    if (this.generation === 'gsm') return all;
    const pattern = new Uint8Array(recordLength).fill(0xff);
    const { data, sw } = await this.send({ ins: Ins.SEARCH_RECORD, p1: 1, p2: 0x04, data: pattern, le: 256 });
    const plausible =
      isSuccess(sw) && data.every((number, index) => number > (data[index - 1] ?? 0) && number <= recordCount);
    return plausible ? all.filter((number) => !data.includes(number)) : all;
  }

  async #selectStep(step: Path[number] | undefined): Promise<Uint8Array | undefined> {
    const byName = step instanceof Uint8Array;
    const data = byName ? step : Uint8Array.from(uint16(step ?? MF));
    const form = this.generation === 'gsm' ? { p1: 0, p2: 0 } : { p1: byName ? 0x04 : 0x00, p2: 0x04, le: 256 };
    const response = await this.send({ ins: Ins.SELECT, data, ...form });
    if (isSuccess(response.sw)) return response.data;
    const error = simError(response.sw, `select ${nameOfFile(step)}`);
    if (error.code === 'FILE_NOT_FOUND') return undefined;
    // After a warning, such as for a deactivated file, the selection may have moved.
    this.#directory = undefined;
    throw error;
  }
}
