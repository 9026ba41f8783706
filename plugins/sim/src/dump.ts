import {
  CardframeError,
  concatBytes,
  formatStatus,
  Ins,
  isSuccess,
  type LongCallOptions,
  toHex,
  uint16,
} from '@cardframe/core';
import { decodePbrRecord, type PhonebookFile } from './codecs/directory.js';
import { decodeSelectResponse } from './codecs/file-info.js';
import type { SimFileState, SimState } from './emulator/state.js';
import { type FileSystem, recordFileOf } from './file-system.js';
import { Df, Ef, MF, nameOfFile, type Path } from './files.js';
import { listedUsim, type Profile } from './profile.js';
import { ALL_00, ALL_FF, bytesOf, FREE_00, readRecords, type Stored } from './records.js';
import { decodeOrSkip, ifReadable, optional, simError } from './refusals.js';

/** A copy of a card. `simEmulator.load(dump.card)` makes an emulated card of it. */
export interface SimDump {
  readonly card: SimState;
  /** The paths of the files that exist but could not be read. */
  readonly unreadable: readonly string[];
}

const IDENTITY = [Ef.IMSI, Ef.SST, Ef.SPN, Ef.AD];
const NUMBERS = [Ef.FDN, Ef.SDN, Ef.MSISDN, Ef.EXT2, Ef.EXT3, Ef.SMS, Ef.SMSP, Ef.SMSS];
const CHUNK_BYTES = 255;
const MOST_FILE_BYTES = 0x7fff;

const textOf = (path: Path) =>
  [MF, ...path].map((step) => toHex(typeof step === 'number' ? Uint8Array.from(uint16(step)) : step)).join('/');

function pathsOf(usim: Uint8Array | undefined): Path[] {
  const below = (directory: Path[number], fids: readonly number[]) => fids.map((fid) => [directory, fid]);
  return [
    ...[[Ef.DIR], [Ef.ICCID]],
    ...[Df.GSM, Df.DCS1800].flatMap((directory) => below(directory, IDENTITY)),
    ...(usim ? below(usim, [...IDENTITY, ...NUMBERS, Ef.EXT5]) : []),
    ...below(Df.TELECOM, [Ef.ADN, Ef.EXT1, Ef.LND, ...NUMBERS]),
  ];
}

function recordsToState(records: ReadonlyMap<number, Stored>): Pick<SimFileState, 'records' | 'failures'> {
  const filled = [...records].flatMap(([number, record]) => {
    const hex = toHex(bytesOf(record) ?? new Uint8Array()).replace(/(?:FF)+$/, '');
    return hex ? [[number, hex] as const] : [];
  });
  const failures = [...records].flatMap(([number, sw]) =>
    typeof sw === 'number' ? [[number, formatStatus(sw)] as const] : [],
  );
  return {
    records: Object.fromEntries(filled),
    ...(failures.length > 0 && { failures: Object.fromEntries(failures) }),
  };
}

class Copier {
  readonly copies = new Map<string, SimFileState>();
  readonly unreadable = new Set<string>();

  /** Until the PIN has been presented, a refusal is a reason to ask for it. */
  constructor(
    private readonly files: FileSystem,
    private readonly unlocked: boolean,
  ) {}

  /** Returns the file's records, if it has any. */
  async copy(path: Path): Promise<Stored[]> {
    const name = textOf(path);
    if (this.copies.has(name)) return [];
    const records = await (this.unlocked ? ifReadable : optional)(this.#read(path, name));
    if (!records) this.unreadable.add(name);
    return records ?? [];
  }

  async #read(path: Path, name: string): Promise<Stored[]> {
    const answer = await this.files.selector.select(path, true);
    if (!answer) return [];
    const info = decodeSelectResponse(answer);
    const common = {
      path: name,
      ...(info.sfi && info.sfi <= 30 && { sfi: info.sfi }),
      ...(answer.length <= 255 && { selectResponse: toHex(answer) }),
    };
    if (info.type === 'transparent') {
      this.copies.set(name, { ...common, data: toHex(await this.#readAll(path, info.size ?? 0)) });
      return [];
    }
    const file = recordFileOf(path, info);
    const records = await readRecords(this.files, file, { blanks: [ALL_FF, FREE_00, ALL_00] });
    const shape = { recordLength: file.recordLength, recordCount: Math.max(0, ...records.keys()) };
    if (shape.recordCount === 0) throw new CardframeError('BAD_DATA', `${name} has no record.`);
    this.copies.set(name, {
      ...common,
      ...shape,
      ...(info.type === 'cyclic' && { cyclic: true }),
      ...recordsToState(records),
    });
    return [...records.values()];
  }

  async #readAll(path: Path, size: number): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    const end = Math.min(size, MOST_FILE_BYTES);
    for (let offset = 0; offset < end; offset += CHUNK_BYTES) {
      const [p1, p2] = uint16(offset);
      const le = Math.min(CHUNK_BYTES, end - offset);
      const { data, sw } = await this.files.selector.send({ ins: Ins.READ_BINARY, p1, p2, le });
      if (!isSuccess(sw) && sw !== 0x6282) throw simError(sw, `read ${nameOfFile(path.at(-1))}`);
      chunks.push(data.subarray(0, le));
      if (data.length < le) break;
    }
    return concatBytes(...chunks);
  }

  /** A card does not say which files are one. Those that should be, and read the same, are joined in the copy. */
  join(path: Path, target: Path): boolean {
    const [file, other] = [path, target].map((each) => this.copies.get(textOf(each)));
    const content = (state: SimFileState) =>
      JSON.stringify([state.recordLength, state.recordCount, state.records, state.failures]);
    if (!file?.records || !other?.records || content(file) !== content(other)) return false;
    const { sfi, selectResponse } = file;
    this.copies.set(file.path, {
      path: file.path,
      ...(sfi && { sfi }),
      ...(selectResponse && { selectResponse }),
      sameAs: other.path,
    });
    return true;
  }
}

/** The classic files, and those of a second phonebook, may be the first phonebook's. EF.ADN decides. */
function joinBooks(copier: Copier, [first, second]: readonly { directory: Path; named: PhonebookFile[] }[]): void {
  const [adn, ext1] = ['ADN', 'EXT1'].map((kind) => first?.named.find(({ file }) => file === kind)?.fid);
  if (!first || adn === undefined) return;
  const join = (path: Path, fid: number) => copier.join(path, [...first.directory, fid]);
  if (join([Df.TELECOM, Ef.ADN], adn) && ext1 !== undefined) join([Df.TELECOM, Ef.EXT1], ext1);
  if (second && join([...second.directory, adn], adn))
    for (const { fid } of second.named) join([...second.directory, fid], fid);
}

/** Copies the directory, identity, phonebook and SMS files. Keys and PINs are not among them. */
export async function dump(
  files: FileSystem,
  profile: Profile,
  unlocked: boolean,
  { onProgress }: LongCallOptions = {},
): Promise<SimDump> {
  const { generation, atr, shortcuts } = profile;
  const usim = profile.usim && ((await listedUsim(files)) ?? profile.usim);
  const copier = new Copier(files, unlocked);
  const paths = pathsOf(usim);
  const books: { directory: Path; named: PhonebookFile[] }[] = [];
  for (const phonebook of profile.phonebooks) {
    const directory = phonebook.map((step) => (typeof step === 'number' ? step : (usim ?? step)));
    const named = (await copier.copy([...directory, Ef.PBR])).flatMap((record) =>
      decodeOrSkip(decodePbrRecord, record),
    );
    paths.push(...[...named.map(({ fid }) => fid), Ef.PSC, Ef.CC, Ef.PUID].map((fid) => [...directory, fid]));
    if (named.length > 0) books.push({ directory, named });
  }
  for (const [index, path] of paths.entries()) {
    await copier.copy(path);
    onProgress?.({ done: index + 1, total: paths.length });
  }
  if (usim) copier.join([usim, Ef.SMS], [Df.TELECOM, Ef.SMS]);
  joinBooks(copier, books);

  const lacks = (['search', 'sfi', 'path'] as const).filter((shortcut) => shortcuts[shortcut] === false);
  // No card tells its PIN, so the copy gets that of a new emulated card, switched off.
  const pin1 = { value: '1234', enabled: false };
  // A modem tells no ATR, so the copy gets the shortest one of T=0.
  return {
    card: {
      generation,
      atr: atr.length >= 2 ? toHex(atr) : '3B00',
      ...(lacks.length > 0 && { lacks }),
      pin1,
      files: [...copier.copies.values()],
    },
    unreadable: [...copier.unreadable],
  };
}
