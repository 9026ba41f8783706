import { CardframeError } from '@cardframe/core';

export interface ModemOptions {
  /** The modem's AT port, such as `/dev/ttyUSB2` or `COM5`. Default: the environment variable `CARDFRAME_MODEM`. */
  readonly path?: string;
  /** The reader's name. Default: `Modem`, a space, and the path. */
  readonly name?: string;
  /** Default: 115200. USB modems ignore it. */
  readonly baudRate?: number;
  /** How long the modem may take over one command. Default: 10 s. */
  readonly timeoutMs?: number;
  /** How often to look for the port and the SIM. Default: 500 ms. */
  readonly pollMs?: number;
  /** Works on a logical channel of its own, out of the modem's way. It needs a UICC, and a modem that allows it. */
  readonly logicalChannel?: boolean;
}

export type Settings = Required<ModemOptions>;

/** The options may come from a package.json, where no compiler has checked them. */
export function settingsOf(options: unknown): Settings {
  const given = options ?? {};
  if (typeof given !== 'object' || Array.isArray(given)) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give the modem\'s options as an object: { "path": "/dev/ttyUSB2" }.');
  }
  function read<T>(key: keyof Settings, fallback: T, isValid: (value: T) => boolean, rule: string): T {
    const value = ((given as Record<string, unknown>)[key] ?? fallback) as T;
    if (typeof value === typeof fallback && isValid(value)) return value;
    throw new CardframeError('INVALID_ARGUMENT', `The modem's option "${key}" must be ${rule}.`);
  }
  const count = (key: keyof Settings, fallback: number) =>
    read(key, fallback, (value) => Number.isInteger(value) && value > 0 && value < 2 ** 31, 'a whole number above 0');

  const path = read('path', process.env.CARDFRAME_MODEM ?? '', (text) => !text.includes('\0'), 'a path').trim();
  if (path === '') {
    throw new CardframeError(
      'INVALID_ARGUMENT',
      'The modem plugin needs the AT port, such as /dev/ttyUSB2 or COM5. Set CARDFRAME_MODEM, or give the option "path".',
    );
  }
  return {
    path,
    name: read('name', `Modem ${path}`, (text) => text !== '', 'a text'),
    baudRate: count('baudRate', 115_200),
    timeoutMs: count('timeoutMs', 10_000),
    pollMs: count('pollMs', 500),
    logicalChannel: read('logicalChannel', false, () => true, 'true or false'),
  };
}
