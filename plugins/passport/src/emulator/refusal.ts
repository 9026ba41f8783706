import { findTlv, parseTlv } from '@cardframe/core';

export const Sw = {
  OK: 0x9000,
  END_OF_FILE: 0x6282,
  AUTHENTICATION_FAILED: 0x6300,
  WRONG_LENGTH: 0x6700,
  NOT_AUTHENTICATED: 0x6982,
  OUT_OF_ORDER: 0x6985,
  NO_FILE_SELECTED: 0x6986,
  OBJECTS_MISSING: 0x6987,
  OBJECTS_WRONG: 0x6988,
  WRONG_DATA: 0x6a80,
  FILE_NOT_FOUND: 0x6a82,
  WRONG_PARAMETERS: 0x6a86,
  NO_SUCH_PASSWORD: 0x6a88,
  WRONG_OFFSET: 0x6b00,
  UNKNOWN_INSTRUCTION: 0x6d00,
  UNKNOWN_CLASS: 0x6e00,
} as const;

/** Ends a command with this status word. */
export class Refusal extends Error {
  constructor(readonly sw: number) {
    super();
  }
}

export function refuse(sw: number): never {
  throw new Refusal(sw);
}

/** Looks up the data objects of a command. */
export function objectsIn(data: Uint8Array = new Uint8Array(), sw: number = Sw.WRONG_DATA) {
  try {
    const objects = parseTlv(data);
    return (tag: number) => findTlv(objects, tag);
  } catch {
    return refuse(sw);
  }
}
