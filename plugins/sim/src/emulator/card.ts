import {
  type Command,
  encodeResponse,
  fromHex,
  hasCode,
  Ins,
  type Json,
  logicalChannelOf,
  parseCommand,
  type StorableCard,
} from '@cardframe/core';
import {
  type FileContext,
  readBinary,
  readRecord,
  searchRecord,
  seek,
  updateBinary,
  updateRecord,
} from './file-commands.js';
import { accessTo, fcp, gsmHeader, KEY_REFERENCES, type Pins } from './headers.js';
import { Refusal, wrongLe } from './outcomes.js';
import { EmulatedPin } from './pin.js';
import { Selection } from './selection.js';
import type { SimState } from './state.js';
import { FileTree, type SimFile } from './tree.js';

const TERMINAL_PROFILE = 0x10;
const STATUS = 0xf2;
const CHANNELS = [1, 2, 3];

/** A SIM as it answers on T=0: an answer to a command with data waits for GET RESPONSE. */
export class EmulatedSim implements StorableCard {
  readonly emulator = 'sim';
  readonly atr: Uint8Array;
  revision = 0;

  readonly #state: SimState;
  readonly #gsm: boolean;
  readonly #tree: FileTree;
  readonly #pins: Pins;
  readonly #channels = new Map<number, Selection>();
  readonly #onChange = () => {
    this.revision++;
  };

  constructor(state: SimState) {
    this.#state = state;
    this.#gsm = state.generation === 'gsm';
    this.#tree = new FileTree(state.files);
    const [pin1, pin2] = [state.pin1, state.pin2].map((pin) => pin && new EmulatedPin(pin, this.#onChange));
    this.#pins = { pin1, pin2 };
    this.atr = fromHex(state.atr);
    this.reset();
  }

  reset(): void {
    this.#channels.clear();
    this.#channels.set(0, new Selection(this.#tree.root));
    for (const pin of [this.#pins.pin1, this.#pins.pin2]) if (pin) pin.verified = false;
  }

  save(): Json {
    const { pin1, pin2 } = this.#pins;
    const files = this.#tree.save().map((file) => ({ ...file }));
    return { ...this.#state, pin1: pin1?.state, pin2: pin2?.state, files };
  }

  process(bytes: Uint8Array): Uint8Array {
    try {
      return this.#answer(parseCommand(bytes));
    } catch (error) {
      if (error instanceof Refusal) return encodeResponse(error.statusWord(this.#gsm));
      if (hasCode(error, 'INVALID_ARGUMENT')) return encodeResponse(0x6700);
      throw error;
    }
  }

  #answer(command: Command): Uint8Array {
    const selection = this.#channelOf(command);
    if (command.extended) throw new Refusal('wrongLength');
    if (command.ins === Ins.GET_RESPONSE) return this.#getResponse(command, selection);
    selection.pending = undefined;
    const data = this.#execute(command, selection);
    if (!data || (!command.data && command.ins !== Ins.SELECT)) return encodeResponse(0x9000, data);
    selection.pending = data;
    return encodeResponse((this.#gsm ? 0x9f00 : 0x6100) | (data.length & 0xff));
  }

  #channelOf({ cla, ins }: Command): Selection {
    const toolkitClass = ins === STATUS || ins === TERMINAL_PROFILE ? 0x80 : 0x00;
    const known = this.#gsm ? cla === 0xa0 : [toolkitClass, toolkitClass | 0x40].includes(cla & 0xf0);
    if (!known) throw new Refusal('unknownClass');
    const selection = this.#channels.get(logicalChannelOf(cla));
    if (!selection) throw new Refusal('channelClosed');
    return selection;
  }

  #getResponse({ le = 256 }: Command, selection: Selection): Uint8Array {
    const { pending } = selection;
    if (!pending) throw new Refusal('nothingToFetch');
    if (le > pending.length) throw wrongLe(pending.length);
    const rest = this.#gsm ? 0 : pending.length - le;
    selection.pending = rest > 0 ? pending.subarray(le) : undefined;
    return encodeResponse(rest > 0 ? 0x6100 | rest : 0x9000, pending.subarray(0, le));
  }

  #execute(command: Command, selection: Selection): Uint8Array | undefined {
    const gsm = this.#gsm;
    const { lacks = [] } = this.#state;
    const shortIds = !gsm && !lacks.includes('sfi');
    const context: FileContext = { gsm, shortIds, selection, authorise: this.#authorise, onChange: this.#onChange };
    switch (command.ins) {
      case Ins.SELECT: {
        if (command.p1 >= 0x08 && lacks.includes('path')) throw new Refusal('wrongParameters');
        const file = selection.select(command, gsm);
        return command.p2 === 0x0c ? undefined : this.#header(file);
      }
      case STATUS:
        return this.#status(command, selection);
      case Ins.READ_BINARY:
        return readBinary(command, context);
      case Ins.UPDATE_BINARY:
        updateBinary(command, context);
        return undefined;
      case Ins.READ_RECORD:
        return readRecord(command, context);
      case Ins.UPDATE_RECORD:
        updateRecord(command, context);
        return undefined;
      case Ins.SEARCH_RECORD:
        if (lacks.includes('search')) throw new Refusal('unknownInstruction');
        return (gsm ? seek : searchRecord)(command, context);
      case Ins.VERIFY:
      case Ins.CHANGE_REFERENCE_DATA:
      case Ins.DISABLE_VERIFICATION:
      case Ins.ENABLE_VERIFICATION:
      case Ins.RESET_RETRY_COUNTER:
        this.#pinFor(command).process(command, gsm);
        return undefined;
      case Ins.MANAGE_CHANNEL:
        return this.#manageChannel(command);
      case TERMINAL_PROFILE:
        return undefined;
      default:
        throw new Refusal('unknownInstruction');
    }
  }

  readonly #authorise: FileContext['authorise'] = (file, operation) => {
    const rule = accessTo(file, operation);
    const granted = rule === 'pin1' || rule === 'pin2' ? (this.#pins[rule]?.satisfied ?? true) : rule === 'always';
    if (!granted) throw new Refusal('accessDenied');
  };

  #header(file: SimFile): Uint8Array {
    const { selectResponse } = file.state;
    return selectResponse ? fromHex(selectResponse) : (this.#gsm ? gsmHeader : fcp)(file, this.#pins);
  }

  #status({ p2, le = 256 }: Command, { directory }: Selection): Uint8Array | undefined {
    if (!this.#gsm && p2 === 0x0c) return undefined;
    if (p2 !== 0) throw new Refusal('wrongParameters');
    const header = this.#header(directory);
    if (le > header.length) throw wrongLe(header.length);
    return header.subarray(0, le);
  }

  #pinFor({ ins, p1, p2 }: Command): EmulatedPin {
    // A 2G SIM numbers its codes 1 and 2, except that UNBLOCK calls the first one 0.
    const first = this.#gsm && ins === Ins.RESET_RETRY_COUNTER ? 0 : KEY_REFERENCES.pin1;
    const second = this.#gsm ? 2 : KEY_REFERENCES.pin2;
    const switching = ins === Ins.DISABLE_VERIFICATION || ins === Ins.ENABLE_VERIFICATION;
    if (p1 !== 0 || (this.#gsm && p2 !== first && (p2 !== second || switching))) throw new Refusal('wrongParameters');
    const pin = p2 === first ? this.#pins.pin1 : p2 === second ? this.#pins.pin2 : undefined;
    if (!pin) throw new Refusal('noSuchPin');
    return pin;
  }

  #manageChannel({ p1, p2 }: Command): Uint8Array | undefined {
    if (this.#gsm) throw new Refusal('unknownInstruction');
    if (p1 === 0x80 && p2 !== 0) {
      if (!this.#channels.delete(p2)) throw new Refusal('channelClosed');
      return undefined;
    }
    if (p1 !== 0 || p2 !== 0) throw new Refusal('wrongParameters');
    const free = CHANNELS.find((number) => !this.#channels.has(number));
    if (free === undefined) throw new Refusal('noChannelFree');
    this.#channels.set(free, new Selection(this.#tree.root));
    return Uint8Array.of(free);
  }
}
