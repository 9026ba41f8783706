import { formatStatus, fromHex, readUint, toHex } from '@cardframe/core';
import { invalidField, type SimFileState } from './state.js';

export interface SimFile {
  readonly state: SimFileState;
  /** Upper-case hex: a file identifier, or an application's AID. */
  readonly id: string;
  readonly parent?: SimFile;
  /** Only a directory has them. */
  readonly children?: SimFile[];
  readonly data?: Uint8Array;
  readonly records?: Uint8Array[];
  /** The status words of damaged records, by number. */
  readonly failures?: Map<number, number>;
}

export const isApplication = (file: SimFile) => file.id.length > 4;

function makeRecords({ recordLength, recordCount, records = {} }: SimFileState, field: string): Uint8Array[] {
  if (recordLength === undefined) throw invalidField(`${field}.recordLength`, 'missing');
  if (recordCount === undefined) throw invalidField(`${field}.recordCount`, 'missing');
  const all = Array.from({ length: recordCount }, () => new Uint8Array(recordLength).fill(0xff));
  for (const [number, text] of Object.entries(records)) {
    const bytes = fromHex(text);
    const record = all[Number(number) - 1];
    if (!record) throw invalidField(`${field}.records.${number}`, `the file has only ${recordCount} records`);
    if (bytes.length > recordLength)
      throw invalidField(`${field}.records.${number}`, `longer than ${recordLength} bytes`);
    record.set(bytes);
  }
  return all;
}

type Content = Pick<SimFile, 'children' | 'data' | 'records' | 'failures'>;

const describesRecords = (state: SimFileState) =>
  (state.recordLength ?? state.recordCount ?? state.records ?? state.failures) !== undefined;

function makeContent(state: SimFileState, field: string): Content {
  const hasRecords = describesRecords(state);
  const failures = new Map(
    Object.entries(state.failures ?? {}).map(([n, sw]) => [Number(n), readUint(fromHex(sw), 0, 2)]),
  );
  if (state.data === undefined) return hasRecords ? { records: makeRecords(state, field), failures } : { children: [] };
  if (hasRecords) throw invalidField(`${field}.data`, 'a file has data or records, not both');
  return { data: fromHex(state.data) };
}

/** The files of an emulated SIM. Directories that the list leaves out are implied by the paths below them. */
export class FileTree {
  readonly root: SimFile;
  readonly #byPath = new Map<string, SimFile>();
  readonly #listed: SimFile[] = [];

  constructor(states: readonly SimFileState[]) {
    // Directories come before their files, and a file before those that share its content.
    const rank = ({ path, sameAs }: SimFileState) => (sameAs ? 100 : path.split('/').length);
    const ordered = [...states.entries()].sort(([, a], [, b]) => rank(a) - rank(b));
    for (const [index, state] of ordered) this.#listed[index] = this.#add(state, `files[${index}]`);
    this.root = this.#directory('3F00', 'files');
  }

  save(): SimFileState[] {
    return this.#listed.map(({ state, data, records, failures = new Map<number, number>() }) => {
      if (state.sameAs) return state;
      if (!records) return data ? { ...state, data: toHex(data) } : state;
      const used = [...records.entries()].filter(([, record]) => record.some((byte) => byte !== 0xff));
      return {
        ...state,
        records: Object.fromEntries(used.map(([index, record]) => [index + 1, toHex(record)])),
        ...(state.failures && { failures: Object.fromEntries([...failures].map(([n, sw]) => [n, formatStatus(sw)])) }),
      };
    });
  }

  #add(state: SimFileState, field: string): SimFile {
    const path = state.path.toUpperCase();
    if (this.#byPath.has(path)) throw invalidField(`${field}.path`, 'an earlier file has the same path');
    const cut = path.lastIndexOf('/');
    const parent = cut < 0 ? undefined : this.#directory(path.slice(0, cut), field);
    const content = state.sameAs ? this.#contentOf(state, state.sameAs, field) : makeContent(state, field);
    const file = { state, id: path.slice(cut + 1), parent, ...content };
    if (!file.children && isApplication(file))
      throw invalidField(`${field}.path`, 'an application holds files, not data');
    parent?.children?.push(file);
    this.#byPath.set(path, file);
    return file;
  }

  #contentOf(state: SimFileState, path: string, field: string): Content {
    const { data, records, failures, state: other } = this.#byPath.get(path.toUpperCase()) ?? {};
    if (!(data ?? records) || other?.sameAs)
      throw invalidField(`${field}.sameAs`, 'expected the path of a file with content');
    if (state.data !== undefined || describesRecords(state)) {
      throw invalidField(`${field}.sameAs`, 'a file has content of its own or shares it, not both');
    }
    return { data, records, failures };
  }

  #directory(path: string, field: string): SimFile {
    const directory = this.#byPath.get(path) ?? this.#add({ path }, field);
    if (!directory.children) throw invalidField(`${field}.path`, `${path} is not a directory`);
    return directory;
  }
}
