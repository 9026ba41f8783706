import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { CardframeError, type Connection, type DiscoveryHost, type Emulator, toCardframeError } from '@cardframe/core';
import { CardFile } from './card-file.js';
import { invalidFile } from './card-format.js';
import { Playback } from './replay/playback.js';
import { holdsTrace, isNamedAsTrace, isTrace } from './replay/trace-file.js';
import { invalidTrace } from './replay/trace-format.js';
import { removedFrom, Seat } from './seat.js';
import { stampOf } from './text-file.js';

const MOST_FILES_LOOKED_INTO = 64;

const isCardFile = (name: string) => name.toLowerCase().endsWith('.card.json');

async function visibleEntries(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => !name.startsWith('.')).sort();
}

function unreadableRack(folder: string, cause: unknown): CardframeError {
  const { code } = cause as NodeJS.ErrnoException;
  if (code !== 'ENOENT' && code !== 'ENOTDIR') return toCardframeError(cause, 'IO_FAILED', `Cannot read ${folder}`);
  const what = isNamedAsTrace(folder) || /\.jsonl$/i.test(folder) ? 'trace or folder' : 'folder';
  const message = `There is no ${what} ${folder}. A rack is a folder of readers, as in RACK/READER/NAME.card.json.`;
  return new CardframeError('IO_FAILED', message, { cause });
}

/** The files that hold a card. Odd names count only as a last resort, so that an editor's backup is no second card. */
async function cardsIn(folder: string): Promise<string[]> {
  const names = await visibleEntries(folder);
  const tracesAmong = async (candidates: string[]) => {
    const some = candidates.slice(0, MOST_FILES_LOOKED_INTO);
    const holds = await Promise.all(some.map((name) => holdsTrace(join(folder, name))));
    return some.filter((_name, index) => holds[index]);
  };
  const named = names.filter((name) => isCardFile(name) || isNamedAsTrace(name));
  const likely = [...named, ...(await tracesAmong(names.filter((name) => /(?<!\.trace)\.jsonl$/i.test(name))))];
  return likely.length > 0 ? likely : tracesAmong(names);
}

/** A file that has loaded, and the readers that it fills. */
interface Loaded {
  readonly path: string;
  isCurrent(): Promise<boolean>;
  /** Called once a scan. */
  readers(): readonly { readonly name: string; readonly seat?: Seat }[];
}

interface Bay {
  loaded?: Loaded;
  /** A file that did not load is not parsed again until it changes. */
  refused?: { readonly key: string; readonly error: CardframeError };
}

type Problems = [CardframeError, reader?: string][];

/** The state of a rack folder: each subfolder is a reader, and the card file or trace in it is its card. */
export class Rack {
  /** By the reader's folder. A trace that is given in place of the rack has none. */
  #bays = new Map<string | undefined, Bay>();
  #seats = new Map<string, Seat | undefined>();
  #reported = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly emulators: readonly Emulator[],
  ) {}

  /** Looks at the folder once, and reports the readers and each problem that is new. */
  async scan(host: DiscoveryHost): Promise<void> {
    const problems: Problems = [];
    const ofRack: Problems = [];
    const bays = new Map<string | undefined, Bay>();
    const seats = new Map<string, Seat | undefined>();
    for (const name of await this.#findBays(ofRack)) {
      const bay = await this.#scanBay(name, this.#bays.get(name) ?? {});
      bays.set(name, bay);
      if (bay.refused) problems.push([bay.refused.error, name]);
      if (bay.loaded) for (const reader of bay.loaded.readers()) seats.set(reader.name, reader.seat);
      else if (name !== undefined) seats.set(name, undefined);
    }
    problems.push(...ofRack);
    this.#bays = bays;
    this.#seats = seats;
    host.report([...seats].map(([name, seat]) => ({ name, type: seat?.readerType, card: seat?.presence })));
    for (const [error, reader] of problems) if (!this.#reported.has(error.message)) host.reportError(error, reader);
    this.#reported = new Set(problems.map(([{ message }]) => message));
  }

  connect(reader: string, insertion: string): Connection {
    const seat = this.#seats.get(reader);
    if (seat?.presence.insertion !== insertion) throw removedFrom(reader);
    return seat.connect();
  }

  async #findBays(problems: Problems): Promise<(string | undefined)[]> {
    const { folder } = this;
    const isFile = (await stat(folder).catch(() => undefined))?.isFile();
    if (isFile && (!isCardFile(folder) || (await holdsTrace(folder)))) return [undefined];
    const entries = await visibleEntries(folder).catch((error: unknown) => {
      problems.push([unreadableRack(folder, error)]);
      return [];
    });
    const readers: string[] = [];
    for (const name of entries) {
      const path = join(folder, name);
      if ((await stat(path).catch(() => undefined))?.isDirectory()) readers.push(name);
      else if (isCardFile(name)) {
        problems.push([invalidFile(path, 'a card file belongs in a subfolder of the rack, which is its reader.')]);
      }
    }
    // Beside readers, a trace is more likely being recorded than meant for replay.
    const [stray] = readers.length + problems.length === 0 ? await cardsIn(folder).catch(() => []) : [];
    if (stray !== undefined) {
      const advice = 'a trace belongs in a subfolder of the rack, or name the file itself in place of the rack.';
      problems.push([invalidTrace(join(folder, stray), advice)]);
    }
    return readers;
  }

  async #scanBay(reader: string | undefined, before: Bay): Promise<Bay> {
    const folder = join(this.folder, reader ?? '');
    let key = '';
    try {
      const [first, ...others] = reader === undefined ? [''] : await cardsIn(folder);
      if (first === undefined) return {};
      if (others.length > 0)
        throw invalidFile(folder, `a reader holds one card, but here are ${[first, ...others].join(', ')}.`);
      const path = join(folder, first);
      if (before.loaded?.path === path && (await before.loaded.isCurrent())) return before;
      key = `${path} ${stampOf(path) ?? ''}`;
      if (before.refused?.key === key) return before;
      if (reader === undefined || (await isTrace(path))) return { loaded: await Playback.open(path, reader) };
      return { loaded: await this.#openCardFile(path, reader) };
    } catch (cause) {
      const error = toCardframeError(cause, 'IO_FAILED', `Cannot read ${folder}`);
      const vanished = (error.cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT';
      return vanished ? {} : { refused: { key, error } };
    }
  }

  async #openCardFile(path: string, name: string): Promise<Loaded> {
    const file = await CardFile.open(path, this.emulators);
    const seat = new Seat(file, async () => {
      if (!(await file.isCurrent())) throw removedFrom(name);
    });
    return { path, isCurrent: () => file.isCurrent(), readers: () => [{ name, seat }] };
  }
}
