import {
  type Command,
  encodeTlv,
  findTlv,
  fromHex,
  hasCode,
  Ins,
  type Json,
  parseTlv,
  readUint,
  toHex,
} from '@cardframe/core';
import { type Answer, contactlessAtr, ContactlessCard, READER_CLASS, Sw } from './contactless.js';
import { badField, MAX_FILE_BYTES, type Type4State } from './state.js';

const CONTAINER_ID = 0xe103;
const EXTENDED_FILE_CONTROL = 0x06;

interface ElementaryFile {
  readonly id: number;
  readonly bytes: Uint8Array;
  readonly readable: boolean;
  readonly writable: boolean;
}

/** An NFC Forum Type 4 tag of mapping version 1, 2 or 3, as its capability container says. */
export class Type4Card extends ContactlessCard {
  protected readonly uid: Uint8Array;
  readonly #container: Uint8Array;
  readonly #file: ElementaryFile;
  #inApplication = false;
  #selected?: ElementaryFile;

  constructor(private readonly state: Type4State) {
    super(state.atr, contactlessAtr(Uint8Array.of(0x80)));
    this.uid = fromHex(state.uid);
    const container = (this.#container = fromHex(state.container));
    const width = container[7] === EXTENDED_FILE_CONTROL ? 4 : 2;
    if (container.length < 13 + width) throw badField('container', 'an extended file control TLV needs 17 bytes');
    const size = readUint(container, 11, width);
    if (size > MAX_FILE_BYTES) throw badField('container', 'the NDEF file has at most 1 MiB');
    const content = fromHex(state.file);
    if (content.length > size) throw badField('file', `the container gives the file only ${size} bytes`);
    const [read, write] = container.subarray(11 + width);
    const id = readUint(container, 9, 2);
    this.#file = { id, bytes: new Uint8Array(size), readable: read === 0, writable: write === 0 };
    this.#file.bytes.set(content);
  }

  reset(): void {
    this.#inApplication = false;
    this.#selected = undefined;
  }

  save(): Json {
    const { bytes } = this.#file;
    return { ...this.state, file: toHex(bytes.subarray(0, bytes.findLastIndex(Boolean) + 1)) };
  }

  get #version(): number {
    return readUint(this.#container, 2) >> 4;
  }

  protected execute(command: Command): Answer {
    const { cla, ins, p1, p2, data, le } = command;
    if (cla !== 0) return cla === READER_CLASS ? Sw.UNSUPPORTED : Sw.NO_CLASS;
    if (ins === Ins.SELECT) return this.#select(command);
    const odd = (ins & 1) === 1 && this.#version >= 3;
    const reads = ins === Ins.READ_BINARY + Number(odd);
    if (!reads && ins !== Ins.UPDATE_BINARY + Number(odd)) return Sw.NO_INSTRUCTION;
    const file = this.#selected;
    if (!file) return Sw.NO_FILE_SELECTED;
    if (!(reads ? file.readable : file.writable)) return Sw.DENIED;
    if (odd ? p1 !== 0 || p2 !== 0 : p1 & 0x80) return Sw.WRONG_PARAMETERS;
    const length = reads ? le : data?.length;
    if (!length || length > readUint(this.#container, reads ? 3 : 5, 2)) return Sw.WRONG_LENGTH;

    const request = odd ? dataObjects(data) : { offset: (p1 << 8) | p2, content: data };
    if (!request) return Sw.WRONG_DATA;
    if (request.offset >= file.bytes.length) return Sw.WRONG_OFFSET;
    const rest = file.bytes.subarray(request.offset);
    if (!reads) return this.#update(rest, request.content);
    if (odd) return encodeTlv(0x53, rest.subarray(0, Math.max(0, length - (length > 0x81 ? 3 : 2))));
    return { sw: length > rest.length ? Sw.END_OF_DATA : Sw.OK, data: rest.subarray(0, length) };
  }

  #update(rest: Uint8Array, content?: Uint8Array): Answer {
    if (!content) return Sw.WRONG_DATA;
    if (content.length > rest.length) return Sw.NO_SPACE;
    rest.set(content);
    this.revision++;
    return Sw.OK;
  }

  #select({ p1, p2, data = new Uint8Array() }: Command): Answer {
    const first = this.#version === 1;
    if (p1 === 0x04) {
      if (toHex(data) !== (first ? 'D2760000850100' : 'D2760000850101')) return Sw.NOT_FOUND;
      this.#inApplication = true;
      this.#selected = undefined;
      return Sw.OK;
    }
    if (p1 !== 0 || p2 !== (first ? 0x00 : 0x0c)) return Sw.WRONG_PARAMETERS;
    const files = [{ id: CONTAINER_ID, bytes: this.#container, readable: true, writable: false }, this.#file];
    const file = files.find(({ id }) => this.#inApplication && data.length === 2 && id === readUint(data, 0, 2));
    if (!file) return Sw.NOT_FOUND;
    this.#selected = file;
    return Sw.OK;
  }
}

/** The offset and the content of an odd instruction. */
function dataObjects(data: Uint8Array = new Uint8Array()) {
  try {
    const objects = parseTlv(data);
    const offset = findTlv(objects, 0x54);
    return offset?.length === 3 ? { offset: readUint(offset, 0, 3), content: findTlv(objects, 0x53) } : undefined;
  } catch (error) {
    if (hasCode(error, 'BAD_DATA')) return undefined;
    throw error;
  }
}
