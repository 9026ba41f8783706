import { CardframeError, fromHex } from '@cardframe/core';
import * as v from 'valibot';

/** Who may do a thing to a file. No command of the emulator grants `admin`. */
export type SimAccess = 'always' | 'pin1' | 'pin2' | 'admin' | 'never';

/** What some real cards refuse: SEARCH RECORD, short file identifiers, selection by path. */
export type SimShortcut = 'search' | 'sfi' | 'path';

/** With `data` a transparent file, with `recordLength` a file of records, with neither a directory. */
export interface SimFileState {
  /** From the MF down, such as `3F00/7F10/6F3A`. An application's step is its AID. */
  readonly path: string;
  readonly data?: string;
  readonly recordLength?: number;
  readonly recordCount?: number;
  /** Hex by record number. What is left out is FF. */
  readonly records?: Readonly<Record<string, string>>;
  /** By record number, the status word with which a damaged record answers until it is written. */
  readonly failures?: Readonly<Record<string, string>>;
  /** In place of content: the path of the file whose content this one shares. */
  readonly sameAs?: string;
  readonly cyclic?: boolean;
  readonly sfi?: number;
  readonly read?: SimAccess;
  readonly update?: SimAccess;
  /** A recorded answer to SELECT, given in place of the computed one. */
  readonly selectResponse?: string;
}

export interface SimPinState {
  readonly value: string;
  readonly enabled?: boolean;
  readonly triesLeft?: number;
  readonly puk?: string;
  readonly pukTriesLeft?: number;
}

/** The `card` of a card file whose emulator is `sim`. */
export interface SimState {
  readonly generation: 'gsm' | 'uicc';
  readonly atr: string;
  readonly lacks?: readonly SimShortcut[];
  readonly pin1?: SimPinState;
  readonly pin2?: SimPinState;
  readonly files: readonly SimFileState[];
}

export const PIN_TRIES = 3;
export const PUK_TRIES = 10;

// Every message is our own: valibot's would quote the value, which may be a PIN.
const fits = (message: string, test: (text: string) => boolean) => v.pipe(v.string(message), v.check(test, message));
const whole = (least: number, most: number) => {
  const message = `a whole number from ${least} to ${most}`;
  return v.pipe(
    v.number(message),
    v.check((n) => Number.isInteger(n) && n >= least && n <= most, message),
  );
};
const hex = (least: number, most: number) =>
  fits(`${least} to ${most} bytes in hex`, (text) => {
    try {
      const { length } = fromHex(text);
      return length >= least && length <= most;
    } catch {
      return false;
    }
  });
const flag = v.optional(v.boolean('true or false'));
const access = v.optional(
  v.picklist(['always', 'pin1', 'pin2', 'admin', 'never'], 'always, pin1, pin2, admin or never'),
);

const pin = v.strictObject(
  {
    value: fits('4 to 8 digits in quotes', (text) => /^\d{4,8}$/.test(text)),
    enabled: flag,
    triesLeft: v.optional(whole(0, PIN_TRIES)),
    puk: v.optional(fits('8 digits in quotes', (text) => /^\d{8}$/.test(text))),
    pukTriesLeft: v.optional(whole(0, PUK_TRIES)),
  },
  'an object',
);

const filePath = fits('a path such as 3F00/7F10/6F3A', (text) =>
  /^3F00(\/(?:[\dA-F]{2}){5,16})?(\/[\dA-F]{4}){0,6}$/i.test(text),
);
const recordNumber = fits('a record number', (text) => /^[1-9]\d{0,2}$/.test(text));

const file = v.strictObject(
  {
    path: filePath,
    data: v.optional(hex(0, 0x7fff)),
    recordLength: v.optional(whole(1, 255)),
    recordCount: v.optional(whole(1, 254)),
    records: v.optional(v.record(recordNumber, hex(0, 255), 'an object')),
    failures: v.optional(v.record(recordNumber, hex(2, 2), 'an object')),
    sameAs: v.optional(filePath),
    cyclic: flag,
    sfi: v.optional(whole(1, 30)),
    read: access,
    update: access,
    selectResponse: v.optional(hex(1, 255)),
  },
  'an object',
);

const schema = v.strictObject(
  {
    generation: v.picklist(['gsm', 'uicc'], 'gsm or uicc'),
    atr: hex(2, 33),
    lacks: v.optional(v.array(v.picklist(['search', 'sfi', 'path'], 'search, sfi or path'), 'a list')),
    pin1: v.optional(pin),
    pin2: v.optional(pin),
    files: v.pipe(v.array(file, 'a list'), v.maxLength(2000, 'at most 2000 files')),
  },
  'an object',
);

export function invalidField(field: string, problem: string): CardframeError {
  return new CardframeError('CARD_FILE_INVALID', `${field}: ${problem}.`);
}

export function parseSimState(input: unknown): SimState {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (result.success) return result.output;
  const [{ path = [], message, expected }] = result.issues;
  const steps = path.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  const last = path.at(-1);
  const aboutKey = last?.type === 'object' && last.origin === 'key' && message === 'an object';
  const problem = aboutKey ? (expected === 'never' ? 'no such field' : 'missing') : `expected ${message}`;
  throw invalidField(steps.join('').slice(1) || 'card', problem);
}
