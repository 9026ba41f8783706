import { CardframeError, type Channel, type Command, Ins, isSuccess, type Response } from '@cardframe/core';
import { decodeSelectResponse, type FileInfo } from './codecs/file-info.js';
import { nameOfFile, type Path } from './files.js';
import { isNotFound, isUnsupported, simError } from './refusals.js';
import { type Dialect, Selector } from './selector.js';

export interface RecordFile {
  readonly path: Path;
  readonly recordLength: number;
  readonly recordCount: number;
  readonly sfi?: number;
}

const MOST_RECORD_BYTES = 255;
// Record number FF is reserved, and as a pointer it means "none".
const MOST_RECORDS = 254;
const END_OF_FILE = 0x6282;
const NO_MATCH = [0x6282, 0x6a83];
const ABSOLUTE = 0x04;

/** The files of a SIM during one transaction. Each method selects what it needs. */
export class FileSystem {
  readonly selector: Selector;
  /** How far writing has come. */
  writing: 'none' | 'tried' | 'done' = 'none';

  constructor(
    channel: Channel,
    readonly dialect: Dialect,
  ) {
    this.selector = new Selector(channel, dialect);
  }

  /** Returns nothing when there is no such file. */
  async select(path: Path): Promise<FileInfo | undefined> {
    const answer = await this.selector.select(path, true);
    return answer && decodeSelectResponse(answer);
  }

  async exists(path: Path): Promise<boolean> {
    return this.selector.isAt(path) || (await this.selector.select(path, false)) !== undefined;
  }

  /** Reads the start of a transparent file. Its size is asked for only if it turns out to be shorter. */
  async readBinary(path: Path, mostBytes: number): Promise<Uint8Array | undefined> {
    if (!(await this.exists(path))) return undefined;
    const read = (le: number) => this.selector.send({ ins: Ins.READ_BINARY, p1: 0, p2: 0, le });
    let { data, sw } = await read(mostBytes);
    if (!isSuccess(sw) && sw !== END_OF_FILE && simError(sw, '').code !== 'ACCESS_DENIED') {
      const { size = mostBytes } = (await this.select(path)) ?? {};
      if (size === 0) return undefined;
      if (size < mostBytes) ({ data, sw } = await read(size));
    }
    if (!isSuccess(sw) && sw !== END_OF_FILE) throw simError(sw, `read ${nameOfFile(path.at(-1))}`);
    return data.length > 0 ? data.subarray(0, mostBytes) : undefined;
  }

  /** A short file identifier is used only if the file itself confirms it. */
  async openRecords(path: Path, sfi?: number): Promise<RecordFile | undefined> {
    const info = await this.select(path);
    return info && recordFileOf(path, info, sfi);
  }

  readRecord(file: RecordFile, number: number): Promise<Response> {
    return this.#ask(file, { ins: Ins.READ_RECORD, p1: number, le: file.recordLength });
  }

  /** The records that equal the pattern, ETSI TS 102 221 clause 11.1.7. Returns nothing if the card cannot tell. */
  async search(file: RecordFile, pattern: Uint8Array): Promise<number[] | undefined> {
    const { generation, shortcuts } = this.dialect;
    if (generation === 'gsm' || shortcuts.search === false) return undefined;
    const { data, sw } = await this.#ask(file, { ins: Ins.SEARCH_RECORD, p1: 1, data: pattern, le: 256 });
    if (isUnsupported(sw) || sw === 0x6e00) shortcuts.search ??= false;
    if (NO_MATCH.includes(sw)) return [];
    if (!isSuccess(sw) || !data.every((number, index) => number > (data[index - 1] ?? 0))) return undefined;
    if (data.some((number) => number > file.recordCount && number <= MOST_RECORDS)) return undefined;
    shortcuts.search = true;
    return [...data].filter((number) => number <= file.recordCount);
  }

  /** `action` completes "The card refused to …". */
  async updateRecord(file: RecordFile, number: number, data: Uint8Array, action: string): Promise<void> {
    // A write is never repeated, so it takes the shortcut only once a read has proved it.
    const sfi = this.dialect.shortcuts.sfi ? this.#shortId(file) : 0;
    await this.#update(file.path, sfi, { ins: Ins.UPDATE_RECORD, p1: number, p2: (sfi << 3) | ABSOLUTE, data }, action);
  }

  updateBinary(path: Path, data: Uint8Array, action: string): Promise<void> {
    return this.#update(path, 0, { ins: Ins.UPDATE_BINARY, p1: 0, p2: 0, data }, action);
  }

  async #update(path: Path, sfi: number, command: Omit<Command, 'cla'>, action: string): Promise<void> {
    const { sw } = await this.#sendTo(path, sfi, command);
    if (this.writing === 'none') this.writing = 'tried';
    // 63Cx: written after internal retries.
    if (!isSuccess(sw) && sw >> 4 !== 0x63c) throw simError(sw, action);
    this.writing = 'done';
  }

  #shortId({ path, sfi = 0 }: RecordFile): number {
    return this.selector.isBeside(path) && !this.selector.isAt(path) ? sfi : 0;
  }

  async #ask(file: RecordFile, command: Omit<Command, 'cla' | 'p2'>): Promise<Response> {
    const { shortcuts } = this.dialect;
    const sfi = shortcuts.sfi === false ? 0 : this.#shortId(file);
    if (sfi) {
      const response = await this.#sendTo(file.path, sfi, { ...command, p2: (sfi << 3) | ABSOLUTE });
      const { sw } = response;
      if (isSuccess(sw)) shortcuts.sfi ??= true;
      if (!isNotFound(sw) && !isUnsupported(sw) && sw !== 0x6981 && sw !== 0x6986) return response;
    }
    const response = await this.#sendTo(file.path, 0, { ...command, p2: ABSOLUTE });
    if (sfi && isSuccess(response.sw)) shortcuts.sfi = false;
    return response;
  }

  async #sendTo(path: Path, sfi: number, command: Omit<Command, 'cla'>): Promise<Response> {
    if (sfi) this.selector.forgetFile();
    else if (!(await this.exists(path))) throw simError(0x6a82, `select ${nameOfFile(path.at(-1))}`);
    return this.selector.send(command);
  }
}

export function recordFileOf(path: Path, info: FileInfo, sfi?: number): RecordFile {
  const { recordLength = 0, recordCount = 0 } = info;
  if (recordLength < 1 || recordLength > MOST_RECORD_BYTES) {
    throw new CardframeError('BAD_DATA', `The card does not describe ${nameOfFile(path.at(-1))} as a file of records.`);
  }
  const confirmed = sfi === info.sfi && sfi !== 31 ? sfi : undefined;
  return { path, recordLength, recordCount: Math.min(recordCount, MOST_RECORDS), sfi: confirmed };
}
