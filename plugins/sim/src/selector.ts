import { type Channel, type Command, Ins, isSuccess, type Response, uint16 } from '@cardframe/core';
import { MF, nameOfFile, type Path, samePath, startsWith } from './files.js';
import { isNotFound, isUnsupported, simError } from './refusals.js';

/** `gsm` is the 2G SIM of 3GPP TS 51.011, class A0; `uicc` is the card of ETSI TS 102 221. */
export type SimGeneration = 'gsm' | 'uicc';

/** The shortcuts that a card has been seen to take or to refuse. Each is tried until that is known. */
export interface Shortcuts {
  path?: boolean;
  /** SELECT without an answer, which saves a GET RESPONSE. */
  quietSelect?: boolean;
  search?: boolean;
  sfi?: boolean;
}

export interface Dialect {
  readonly generation: SimGeneration;
  readonly shortcuts: Shortcuts;
}

const By = { ID: 0x00, NAME: 0x04, PATH: 0x08 };
const WRONG_CLASS = 0x6e00;

// ETSI TS 102 221 clause 8.3 and 3GPP TS 51.011 clause 6.2.
const isDirectory = (step: Path[number] | undefined) => typeof step !== 'number' || [0x7f, 0x5f].includes(step >> 8);

/** Knows what is selected during one transaction, and takes the shortest way to the next file. */
export class Selector {
  /** Whether any SELECT has succeeded. */
  answered = false;
  #directory?: Path;
  #file?: Path;

  constructor(
    private readonly channel: Channel,
    private readonly dialect: Dialect,
  ) {}

  send(command: Omit<Command, 'cla'>): Promise<Response> {
    return this.channel.transmit({ cla: this.dialect.generation === 'gsm' ? 0xa0 : 0x00, ...command });
  }

  isAt(file: Path): boolean {
    return samePath(this.#file, file);
  }

  isBeside(file: Path): boolean {
    return samePath(this.#directory, file.slice(0, -1));
  }

  /** Cards disagree on which file is current after a command with a short file identifier. */
  forgetFile(): void {
    this.#file = undefined;
  }

  /** One command, and no second try in another form: the card may be of any kind. */
  async tryApplication(aid: Uint8Array): Promise<boolean> {
    const response = await this.send({ ins: Ins.SELECT, p1: By.NAME, p2: 0x0c, data: aid });
    return isSuccess(response.sw) && this.#arrive([aid], response) !== undefined;
  }

  /** Returns the card's answer, which is empty unless `describe` is set, or nothing when there is no such file. */
  async select(path: Path, describe: boolean): Promise<Uint8Array | undefined> {
    const { generation, shortcuts } = this.dialect;
    const ids = path.filter((step) => typeof step === 'number');
    const far = ids.length === path.length && this.#firstStep(path) < path.length;
    if (!far || generation === 'gsm' || shortcuts.path === false) return this.#walk(path, describe);

    const response = await this.#send(By.PATH, Uint8Array.from(ids.flatMap(uint16)), describe);
    this.#directory = undefined;
    if (isSuccess(response.sw)) shortcuts.path = true;
    if (shortcuts.path ?? response.sw === WRONG_CLASS) return this.#arrive(path, response);
    // Some cards say "not found" to every path.
    const answer = await this.#walk(path, describe);
    if (answer ?? !isNotFound(response.sw)) shortcuts.path = false;
    return answer;
  }

  /** How long the first part of the path is that has to be selected; 0 is the MF. */
  #firstStep(path: Path): number {
    const current = this.#directory;
    if (current && current.length < path.length && startsWith(path, current)) return current.length + 1;
    return path[0] instanceof Uint8Array ? 1 : 0;
  }

  async #walk(path: Path, describe: boolean): Promise<Uint8Array | undefined> {
    for (let depth = this.#firstStep(path); ; depth++) {
      const step = path[depth - 1] ?? MF;
      const last = depth === path.length;
      const response = await (typeof step === 'number'
        ? this.#send(By.ID, Uint8Array.from(uint16(step)), describe && last)
        : this.#send(By.NAME, step, describe && last));
      const answer = this.#arrive(path.slice(0, depth), response, !last || isDirectory(path.at(-1)));
      if (last || !answer) return answer;
    }
  }

  #arrive(path: Path, { data, sw }: Response, directory = isDirectory(path.at(-1))): Uint8Array | undefined {
    this.#file = undefined;
    if (isNotFound(sw)) return undefined;
    // After a warning, such as for a deactivated file, the selection may have moved.
    this.#directory = undefined;
    if (!isSuccess(sw)) throw simError(sw, `select ${nameOfFile(path.at(-1))}`);
    this.answered = true;
    this.#directory = directory ? path : path.slice(0, -1);
    if (!directory) this.#file = path;
    return data;
  }

  async #send(p1: number, data: Uint8Array, describe: boolean): Promise<Response> {
    const { generation, shortcuts } = this.dialect;
    const command = { ins: Ins.SELECT, p1, data };
    if (generation === 'gsm') return this.send({ ...command, p2: 0 });
    const quiet = !describe && shortcuts.quietSelect !== false;
    if (quiet) {
      const response = await this.send({ ...command, p2: 0x0c });
      if (!isUnsupported(response.sw)) return response;
    }
    const response = await this.send({ ...command, p2: 0x04, le: 256 });
    if (quiet && isSuccess(response.sw)) shortcuts.quietSelect = false;
    return response;
  }
}
