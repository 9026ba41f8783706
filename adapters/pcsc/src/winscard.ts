import { isUtf8 } from 'node:buffer';
import type { TypeObject } from 'koffi';
import { Disposition, Result } from '@cardframe/pcsc-common/constants';
import { bind, type Bindings, type Handle, type Koffi, structsOf } from './bindings.js';
import type { Calls, KnownState } from './context.js';
import type { Platform } from './platforms.js';

const SCOPE_SYSTEM = 2;
const NAME_LIST_BYTES = 32_768;
// The longest extended response. Some Windows drivers refuse a larger buffer.
const RESPONSE_BYTES = 65_538;

export class CallFailure extends Error {
  constructor(
    readonly call: string,
    readonly result: number,
  ) {
    super(call);
  }
}

/** One PC/SC context. Every call blocks, so it lives on a thread of its own. */
export class Winscard implements Calls {
  context?: Handle;

  readonly #koffi: Koffi;
  readonly #platform: Platform;
  readonly #native: Bindings;
  readonly #ioRequest: TypeObject;
  readonly #sendPci: Uint8Array;
  /** A name that is not valid UTF-8 must go back as the bytes that came. */
  #rawNames = new Map<string, Uint8Array>();
  #card?: Handle;
  /** A command has gone out, and no end of a transaction has followed it. */
  #unfinished = false;

  constructor(koffi: Koffi, platform: Platform) {
    this.#koffi = koffi;
    this.#platform = platform;
    this.#native = bind(koffi, platform);
    this.#ioRequest = structsOf(koffi, platform).SCARD_IO_REQUEST;
    this.#sendPci = Buffer.alloc(this.#ioRequest.size);
  }

  establish(): void {
    this.release();
    const context: [Handle] = [0];
    this.#call('SCardEstablishContext', SCOPE_SYSTEM, null, null, context);
    [this.context] = context;
  }

  /** A card whose work was broken off is reset, since a PIN may be in force. Only pcscd is known to do so by itself. */
  release(): void {
    const disposition = this.#unfinished ? Disposition.reset : Disposition.leave;
    if (this.#card !== undefined) this.#native.SCardDisconnect(this.#card, disposition);
    if (this.context !== undefined) this.#native.SCardReleaseContext(this.context);
    this.context = this.#card = undefined;
  }

  listReaders(): string[] {
    const unit = this.#platform.wide ? 2 : 1;
    const list = Buffer.alloc(NAME_LIST_BYTES);
    const length: [number] = [list.length / unit];
    const result = this.#native.SCardListReaders(this.context ?? 0, null, list, length) >>> 0;
    if (result === Result.NO_READERS_AVAILABLE) return [];
    if (result !== Result.SUCCESS) throw new CallFailure('SCardListReaders', result);

    const names = list.toString(this.#platform.wide ? 'utf16le' : 'latin1', 0, length[0] * unit).split('\0');
    if (this.#platform.wide) return names.filter(Boolean);
    const named = names.filter(Boolean).map((name) => {
      const raw = Buffer.from(`${name}\0`, 'latin1');
      return [isUtf8(raw) ? raw.toString('utf8', 0, name.length) : name, raw] as const;
    });
    this.#rawNames = new Map(named);
    return [...this.#rawNames.keys()];
  }

  getStatusChange(timeoutMs: number, known: readonly KnownState[]): ReturnType<Calls['getStatusChange']> {
    // koffi overwrites each szReader with a bare address, so the names are kept alive apart.
    const names = known.map(({ name }) => this.#encode(name));
    const states = names.map((szReader, index) => ({
      szReader,
      pvUserData: null,
      dwCurrentState: known[index]?.state ?? 0,
      dwEventState: 0,
      cbAtr: 0,
      rgbAtr: new Uint8Array(this.#platform.atrBytes),
    }));
    const result = this.#native.SCardGetStatusChange(this.context ?? 0, timeoutMs, states, names.length) >>> 0;
    if (result !== Result.SUCCESS && result !== Result.TIMEOUT) throw new CallFailure('SCardGetStatusChange', result);
    const readers = states.map(({ dwEventState, rgbAtr, cbAtr }, index) => ({
      name: known[index]?.name ?? '',
      state: Number(BigInt.asUintN(32, BigInt(dwEventState))),
      atr: rgbAtr.slice(0, cbAtr),
    }));
    return { readers, timedOut: result === Result.TIMEOUT };
  }

  connect(reader: string, share: number, protocols: number): number {
    if (/[^ -~]/.test(reader)) this.listReaders();
    const card: [Handle] = [0];
    const protocol: [number] = [0];
    this.#call('SCardConnect', this.context ?? 0, this.#encode(reader), share, protocols, card, protocol);
    [this.#card] = card;
    this.#koffi.encode(this.#sendPci, this.#ioRequest, {
      dwProtocol: protocol[0],
      cbPciLength: this.#ioRequest.size,
    });
    return protocol[0];
  }

  disconnect(disposition: number): void {
    const card = this.#card ?? 0;
    this.#card = undefined;
    this.#unfinished = false;
    this.#call('SCardDisconnect', card, disposition);
  }

  beginTransaction(): void {
    this.#call('SCardBeginTransaction', this.#card ?? 0);
  }

  endTransaction(): void {
    this.#unfinished = false;
    this.#call('SCardEndTransaction', this.#card ?? 0, Disposition.leave);
  }

  /** Gives the length of the response. */
  transmit(command: Uint8Array, commandLength: number, response: Uint8Array): number {
    const length: [number] = [RESPONSE_BYTES];
    this.#unfinished = true;
    this.#call('SCardTransmit', this.#card ?? 0, this.#sendPci, command, commandLength, null, response, length);
    return Math.min(length[0], RESPONSE_BYTES);
  }

  control(code: number, data: Uint8Array): Uint8Array {
    const output = new Uint8Array(RESPONSE_BYTES);
    const length: [number] = [0];
    this.#call('SCardControl', this.#card ?? 0, code, data, data.length, output, output.length, length);
    return output.slice(0, length[0]);
  }

  #encode(name: string): Uint8Array {
    return this.#rawNames.get(name) ?? Buffer.from(`${name}\0`, this.#platform.wide ? 'utf16le' : 'utf8');
  }

  #call<F extends keyof Bindings>(name: F, ...args: Parameters<Bindings[F]>): void {
    const result = (this.#native[name] as (...args: unknown[]) => number)(...args) >>> 0;
    if (result !== Result.SUCCESS) throw new CallFailure(name, result);
  }
}
