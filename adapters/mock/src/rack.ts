import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { CardframeError, type Connection, type DiscoveryHost, type Emulator, toCardframeError } from '@cardframe/core';
import { CardFile, stampOf } from './card-file.js';
import { invalidFile } from './card-format.js';
import { removedFrom, Seat } from './seat.js';

const isCardFile = (name: string) => name.toLowerCase().endsWith('.card.json');

async function visibleEntries(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => !name.startsWith('.')).sort();
}

function unreadableRack(folder: string, cause: unknown): CardframeError {
  const { code } = cause as NodeJS.ErrnoException;
  if (code !== 'ENOENT' && code !== 'ENOTDIR') return toCardframeError(cause, 'IO_FAILED', `Cannot read ${folder}`);
  const message = `There is no folder ${folder}. A rack is a folder of readers, as in RACK/READER/NAME.card.json.`;
  return new CardframeError('IO_FAILED', message, { cause });
}

interface Bay {
  loaded?: { readonly file: CardFile; readonly seat: Seat };
  /** A file that did not load is not parsed again until it changes. */
  refused?: { readonly key: string; readonly error: CardframeError };
}

/** The state of a rack folder: each subfolder is a reader, and the card file in it is its card. */
export class Rack {
  #bays = new Map<string, Bay>();
  #reported = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly emulators: readonly Emulator[],
  ) {}

  /** Looks at the folder once, and reports the readers and each problem that is new. */
  async scan(host: DiscoveryHost): Promise<void> {
    const problems: [CardframeError, reader?: string][] = [];
    const entries = await visibleEntries(this.folder).catch((error: unknown) => {
      problems.push([unreadableRack(this.folder, error)]);
      return [];
    });
    const bays = new Map<string, Bay>();
    for (const name of entries) {
      const path = join(this.folder, name);
      if ((await stat(path).catch(() => undefined))?.isDirectory()) {
        const bay = await this.#scanBay(name, this.#bays.get(name) ?? {});
        bays.set(name, bay);
        if (bay.refused) problems.push([bay.refused.error, name]);
      } else if (isCardFile(name)) {
        problems.push([invalidFile(path, 'a card file belongs in a subfolder of the rack, which is its reader.')]);
      }
    }
    this.#bays = bays;
    host.report([...bays].map(([name, { loaded }]) => ({ name, card: loaded?.seat.presence })));
    for (const [error, reader] of problems) if (!this.#reported.has(error.message)) host.reportError(error, reader);
    this.#reported = new Set(problems.map(([{ message }]) => message));
  }

  connect(reader: string, insertion: string): Connection {
    const seat = this.#bays.get(reader)?.loaded?.seat;
    if (seat?.presence.insertion !== insertion) throw removedFrom(reader);
    return seat.connect();
  }

  async #scanBay(reader: string, before: Bay): Promise<Bay> {
    const folder = join(this.folder, reader);
    let key = '';
    try {
      const [first, ...others] = (await visibleEntries(folder)).filter(isCardFile);
      if (first === undefined) return {};
      if (others.length > 0)
        throw invalidFile(folder, `a reader holds one card, but here are ${[first, ...others].join(', ')}.`);
      const path = join(folder, first);
      if (before.loaded?.file.path === path && (await before.loaded.file.isCurrent())) return before;
      key = `${path} ${stampOf(path) ?? ''}`;
      if (before.refused?.key === key) return before;

      const file = await CardFile.open(path, this.emulators);
      const check = async () => {
        if (!(await file.isCurrent())) throw removedFrom(reader);
      };
      return { loaded: { file, seat: new Seat(file, check) } };
    } catch (cause) {
      const error = toCardframeError(cause, 'IO_FAILED', `Cannot read ${folder}`);
      const vanished = (error.cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT';
      return vanished ? {} : { refused: { key, error } };
    }
  }
}
