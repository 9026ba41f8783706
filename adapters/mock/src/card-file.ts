import { link, mkdir, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import {
  CardframeError,
  type EmulatedCard,
  type Emulator,
  type Json,
  type StorableCard,
  toCardframeError,
} from '@cardframe/core';
import { formatCardFile, invalidFile, parseCardFile } from './card-format.js';
import { type FileKind, readText, stampOf } from './text-file.js';

const CARD_FILE: FileKind = {
  name: 'card file',
  maxBytes: 16 << 20,
  tooLarge: 'a card file has at most 16 MiB.',
  invalid: invalidFile,
};

/** A hidden name, which no rack takes for a card. */
const temporaryBeside = (path: string) => join(dirname(path), `.${basename(path)}.${crypto.randomUUID()}`);

async function replaceAtomically(path: string, text: string): Promise<void> {
  const target = await realpath(path);
  const temporary = temporaryBeside(target);
  try {
    const handle = await open(temporary, 'wx', (await stat(target)).mode & 0o777);
    try {
      await handle.writeFile(text);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(temporary, target);
  } finally {
    await rm(temporary, { force: true });
  }
}

async function createAtomically(path: string, text: string, mode?: number): Promise<void> {
  const temporary = temporaryBeside(path);
  try {
    await writeFile(temporary, text, { flag: 'wx', mode });
    // Unlike a rename, a link replaces nothing. Some file systems have no links.
    await link(temporary, path).catch(() => writeFile(path, text, { flag: 'wx', mode }));
  } finally {
    await rm(temporary, { force: true });
  }
}

/** An emulated card whose writes reach its file before they are answered. */
export class CardFile implements EmulatedCard {
  #saved: { text: string; state: Json; revision: number };
  #stamp?: string;
  #writing: Promise<unknown> = Promise.resolve();
  #lost = false;

  private constructor(
    readonly path: string,
    private readonly card: StorableCard,
    text: string,
    stamp?: string,
  ) {
    this.#saved = { text, state: card.save(), revision: card.revision };
    this.#stamp = stamp;
  }

  static async open(path: string, emulators: readonly Emulator[]): Promise<CardFile> {
    const stamp = stampOf(path);
    const text = await readText(path, CARD_FILE);
    return new CardFile(path, await parseCardFile(path, text, emulators), text, stamp);
  }

  get atr(): Uint8Array {
    return this.card.atr;
  }

  reset(): void {
    this.card.reset?.();
  }

  /** Whether the file still holds this card. Touching it, or saving it unchanged, is no swap. */
  async isCurrent(): Promise<boolean> {
    await this.#writing;
    const stamp = stampOf(this.path);
    if (!this.#lost && stamp !== this.#stamp) {
      const saved = this.#saved;
      const text = await readText(this.path, CARD_FILE).catch(() => undefined);
      await this.#writing;
      if (saved !== this.#saved) return this.isCurrent();
      if (text === saved.text) this.#stamp = stamp;
      else this.#lost = true;
    }
    return !this.#lost;
  }

  async process(command: Uint8Array): Promise<Uint8Array> {
    const response = await this.card.process(command);
    if (this.card.revision === this.#saved.revision) return response;
    if (!(await this.isCurrent())) {
      throw new CardframeError(
        'CARD_REMOVED',
        `${this.path} was changed or removed, so the card's write was not saved.`,
      );
    }
    const saving = this.#save();
    this.#writing = saving.catch(() => undefined);
    await saving;
    return response;
  }

  async #save(): Promise<void> {
    const { revision } = this.card;
    const state = this.card.save();
    try {
      const { patchCardFile } = await import('./card-json.js');
      const text = patchCardFile(this.#saved.text, this.#saved.state, state);
      if (text !== this.#saved.text) await replaceAtomically(this.path, text);
      this.#saved = { text, state, revision };
    } catch (error) {
      // The card in memory is now ahead of its file, so it has to be loaded again.
      this.#lost = true;
      throw toCardframeError(error, 'IO_FAILED', `Cannot save the card file ${this.path}`);
    }
  }
}

export interface WriteCardFileOptions {
  /** The file's permissions, such as 0o600 for a copy of a real card. */
  readonly mode?: number;
}

/** Makes a card file, and the folders above it. It never replaces a file. */
export async function writeCardFile(
  path: string,
  card: StorableCard,
  { mode }: WriteCardFileOptions = {},
): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await createAtomically(path, formatCardFile(card), mode);
  } catch (error) {
    if (stampOf(path) === undefined) throw toCardframeError(error, 'IO_FAILED', `Cannot write the card file ${path}`);
    throw new CardframeError('IO_FAILED', `${path} exists already. Remove it, or choose another name.`, {
      cause: error,
    });
  }
}
