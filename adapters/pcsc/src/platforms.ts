/** How one system spells the PC/SC API. */
export interface Platform {
  /** A value of `process.platform`. */
  readonly name: string;
  /** The first that loads is used. */
  readonly libraries: readonly string[];
  readonly dword: 'ulong' | 'uint32';
  readonly long: 'long' | 'int32';
  readonly handle: 'long' | 'int32' | 'uintptr_t';
  /** Whether SCARD_READERSTATE goes without padding. */
  readonly packed: boolean;
  readonly atrBytes: number;
  /** Reader names are UTF-16, and the functions that take them end in W. Otherwise they are UTF-8. */
  readonly wide: boolean;
  readonly controlFunction: string;
}

const PCSC_LITE = {
  libraries: ['libpcsclite.so.1', 'libpcsclite.so'],
  dword: 'ulong',
  long: 'long',
  handle: 'long',
  packed: false,
  atrBytes: 33,
  wide: false,
  controlFunction: 'SCardControl',
} as const;

const PLATFORMS: Readonly<Record<string, Omit<Platform, 'name'>>> = {
  linux: PCSC_LITE,
  darwin: {
    libraries: ['/System/Library/Frameworks/PCSC.framework/PCSC'],
    dword: 'uint32',
    long: 'int32',
    handle: 'int32',
    packed: true,
    atrBytes: 33,
    wide: false,
    controlFunction: 'SCardControl132',
  },
  win32: {
    libraries: ['winscard.dll'],
    dword: 'uint32',
    long: 'int32',
    handle: 'uintptr_t',
    packed: false,
    atrBytes: 36,
    wide: true,
    controlFunction: 'SCardControl',
  },
};

/** The BSDs and others run pcsc-lite too. */
export function platformOf(name: string): Platform {
  return { name, ...(PLATFORMS[name] ?? PCSC_LITE) };
}
