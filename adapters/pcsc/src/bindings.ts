import { createRequire } from 'node:module';
import type * as KoffiModule from 'koffi';
import type { Platform } from './platforms.js';

export type Koffi = typeof KoffiModule;
export type Handle = number | bigint;
/** A one-element array, into which koffi writes. */
type Out<T> = [T];

export interface NativeReaderState {
  szReader: Uint8Array;
  pvUserData: null;
  dwCurrentState: number;
  dwEventState: number;
  cbAtr: number;
  rgbAtr: Uint8Array;
}

/** The functions of winscard.h that we call. */
export interface Bindings {
  readonly SCardEstablishContext: (scope: number, reserved1: null, reserved2: null, context: Out<Handle>) => number;
  readonly SCardReleaseContext: (context: Handle) => number;
  readonly SCardCancel: KoffiModule.KoffiFunc<(context: Handle) => number>;
  readonly SCardListReaders: (context: Handle, groups: null, names: Uint8Array, length: Out<number>) => number;
  readonly SCardGetStatusChange: (context: Handle, ms: number, states: NativeReaderState[], count: number) => number;
  readonly SCardConnect: (
    context: Handle,
    reader: Uint8Array,
    share: number,
    protocols: number,
    card: Out<Handle>,
    protocol: Out<number>,
  ) => number;
  readonly SCardDisconnect: (card: Handle, disposition: number) => number;
  readonly SCardBeginTransaction: (card: Handle) => number;
  readonly SCardEndTransaction: (card: Handle, disposition: number) => number;
  readonly SCardTransmit: (
    card: Handle,
    sendPci: Uint8Array,
    command: Uint8Array,
    commandLength: number,
    receivePci: null,
    response: Uint8Array,
    responseLength: Out<number>,
  ) => number;
  readonly SCardControl: (
    card: Handle,
    code: number,
    input: Uint8Array,
    inputLength: number,
    output: Uint8Array,
    room: number,
    outputLength: Out<number>,
  ) => number;
}

export function loadKoffi(): Koffi {
  return createRequire(import.meta.url)('koffi') as Koffi;
}

export function structsOf(koffi: Koffi, { dword, packed, atrBytes }: Platform) {
  const readerState = {
    szReader: 'void *',
    pvUserData: 'void *',
    dwCurrentState: dword,
    dwEventState: dword,
    cbAtr: dword,
    rgbAtr: koffi.array('uint8', atrBytes, 'Typed'),
  };
  return {
    SCARD_READERSTATE: packed ? koffi.pack(readerState) : koffi.struct(readerState),
    SCARD_IO_REQUEST: koffi.struct({ dwProtocol: dword, cbPciLength: dword }),
  };
}

function loadLibrary(koffi: Koffi, names: readonly string[]): KoffiModule.LibraryHandle {
  const failures: unknown[] = [];
  for (const name of names) {
    try {
      return koffi.load(name);
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}

export function bind(koffi: Koffi, platform: Platform): Bindings {
  const { dword, long, handle, wide, controlFunction } = platform;
  const library = loadLibrary(koffi, platform.libraries);
  // koffi heeds the convention on 32-bit x86 alone, where only Windows has it.
  const convention = platform.name === 'win32' ? '__stdcall' : '__cdecl';
  const func = (name: string, ...parameters: Parameters<Koffi['pointer']>[1][]) =>
    library.func(convention, name, long, parameters);
  const w = wide ? 'W' : '';
  const bytes = 'void *';
  const newHandle = koffi.out(koffi.pointer(handle));
  const count = koffi.inout(koffi.pointer(dword));
  const states = koffi.inout(koffi.pointer(structsOf(koffi, platform).SCARD_READERSTATE));
  return {
    SCardEstablishContext: func('SCardEstablishContext', dword, bytes, bytes, newHandle),
    SCardReleaseContext: func('SCardReleaseContext', handle),
    SCardCancel: func('SCardCancel', handle),
    SCardListReaders: func(`SCardListReaders${w}`, handle, bytes, bytes, count),
    SCardGetStatusChange: func(`SCardGetStatusChange${w}`, handle, dword, states, dword),
    SCardConnect: func(`SCardConnect${w}`, handle, bytes, dword, dword, newHandle, count),
    SCardDisconnect: func('SCardDisconnect', handle, dword),
    SCardBeginTransaction: func('SCardBeginTransaction', handle),
    SCardEndTransaction: func('SCardEndTransaction', handle, dword),
    SCardTransmit: func('SCardTransmit', handle, bytes, bytes, dword, bytes, bytes, count),
    SCardControl: func(controlFunction, handle, dword, bytes, dword, bytes, dword, count),
  };
}
