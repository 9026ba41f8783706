import { randomBytes } from 'node:crypto';
import {
  type Command,
  encodeResponse,
  encodeTlv,
  fromHex,
  Ins,
  type Json,
  parseCommand,
  type Random,
  type Response,
  type StorableCard,
} from '@cardframe/core';
import { ChipFiles } from './file-system.js';
import { type Agreement, answerBac, type PaceRun, startPace } from './handshakes.js';
import { objectsIn, Refusal, refuse, Sw } from './refusal.js';
import { ChipSession } from './session.js';
import { signChallenge } from './signing.js';
import type { PassportState } from './state.js';

const NOTHING = new Uint8Array();
const SHORT_RESPONSE = 256;
// vpcd carries a response in at most 65535 bytes.
const EXTENDED_ROOM = 65_000;

const success = (data: Uint8Array = NOTHING): Response => ({ data, sw: Sw.OK });

function answering(work: () => Response): Response {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) return { data: NOTHING, sw: error.sw };
    throw error;
  }
}

function commandIn(bytes: Uint8Array): Command {
  try {
    return parseCommand(bytes);
  } catch {
    return refuse(Sw.WRONG_LENGTH);
  }
}

/** A chip of Doc 9303 parts 10 and 11. Nothing can be written to it. */
export class EmulatedPassport implements StorableCard {
  readonly emulator = 'passport';
  readonly revision = 0;
  readonly atr: Uint8Array;
  readonly #state: PassportState;
  readonly #random: Random;
  readonly #files: ChipFiles;
  #session?: ChipSession;
  #challenge?: Uint8Array;
  #pace?: PaceRun;
  /** What did not fit the last response, for GET RESPONSE. */
  #rest?: Response;

  constructor(state: PassportState, random: Random = randomBytes) {
    this.atr = fromHex(state.atr);
    this.#state = state;
    this.#random = random;
    this.#files = new ChipFiles(state);
  }

  save(): Json {
    return JSON.parse(JSON.stringify(this.#state)) as Json;
  }

  reset(): void {
    this.#session = this.#challenge = this.#pace = this.#rest = undefined;
    this.#files.reset();
  }

  process(bytes: Uint8Array): Uint8Array {
    const rest = this.#rest;
    this.#rest = undefined;
    const { data, sw } = answering(() => {
      const command = commandIn(bytes);
      if (command.extended && this.#state.extendedLength === false) refuse(Sw.WRONG_LENGTH);
      if (rest && command.ins === Ins.GET_RESPONSE) return this.#inPieces(rest, command.le ?? SHORT_RESPONSE);
      return this.#inPieces(this.#receive(command), command.extended ? Infinity : SHORT_RESPONSE);
    });
    return encodeResponse(sw, data);
  }

  #inPieces({ data, sw }: Response, size: number): Response {
    if (data.length <= size) return { data, sw };
    this.#rest = { data: data.subarray(size), sw };
    return { data: data.subarray(0, size), sw: 0x6100 | (data.length - size > 0xff ? 0 : data.length - size) };
  }

  /** Doc 9303 part 11 clause 9.8.3: a plain command ends the session, and so does one that is wrongly protected. */
  #receive(command: Command): Response {
    const session = this.#session;
    this.#session = undefined;
    if (![0x00, 0x0c].includes(command.cla & ~0x10)) refuse(Sw.UNKNOWN_CLASS);
    if ((command.cla & 0x0c) === 0) {
      const open = !this.#state.bac && this.#state.pace.length === 0;
      return this.#execute(command, open, SHORT_RESPONSE);
    }
    if (!session) return refuse(Sw.OBJECTS_WRONG);
    const inner = session.open(command);
    this.#session = session;
    const response = answering(() => this.#execute(inner, true, session.shortRoom));
    return session.seal(inner.ins, response);
  }

  #execute(command: Command, granted: boolean, shortRoom: number): Response {
    const state = this.#state;
    const { ins, data = NOTHING } = command;
    // Each lasts for the next command only.
    const [challenge, pace] = [this.#challenge, this.#pace];
    this.#challenge = this.#pace = undefined;

    if (ins === Ins.SELECT) {
      this.#files.select(command, granted);
      return success();
    }
    if ((ins & 0xfe) === Ins.READ_BINARY) {
      return this.#files.read(command, granted, command.extended ? EXTENDED_ROOM : shortRoom);
    }
    if (ins === 0x84 && state.bac) {
      if (command.le !== 8) refuse(Sw.WRONG_LENGTH);
      this.#challenge = this.#random(8);
      return success(this.#challenge);
    }
    if (ins === 0x82 && state.bac) {
      if (!challenge || !this.#files.inApplication) return refuse(Sw.OUT_OF_ORDER);
      return success(this.#agree(answerBac(state, challenge, data, this.#random)));
    }
    if (ins === 0x22 && state.pace.length > 0) {
      this.#pace = startPace(state, command, this.#random);
      return success();
    }
    if (ins === 0x86 && state.pace.length > 0) return this.#stepPace(pace ?? refuse(Sw.OUT_OF_ORDER), data);
    if (ins === 0x88 && state.activeAuthentication) {
      if (!granted || !this.#files.inApplication) refuse(Sw.NOT_AUTHENTICATED);
      if (data.length !== 8) refuse(Sw.WRONG_LENGTH);
      return success(signChallenge(state.activeAuthentication, data, this.#random));
    }
    return refuse(Sw.UNKNOWN_INSTRUCTION);
  }

  #stepPace(pace: PaceRun, data: Uint8Array): Response {
    const step = pace.next(objectsIn(data)(0x7c) ?? refuse(Sw.WRONG_DATA));
    if (!step.done) this.#pace = pace;
    return success(encodeTlv(0x7c, step.done ? this.#agree(step.value) : step.value));
  }

  #agree({ answer, keys }: Agreement): Uint8Array {
    this.#session = new ChipSession(keys);
    return answer;
  }
}
