import { type CardframeError, hasCode, statusError } from '@cardframe/core';

/** Gives cards' other ways of saying "PIN missing" and "no such record" the usual codes. */
export function simError(sw: number, action: string): CardframeError {
  if (sw === 0x6900) return statusError(sw, action, 'ACCESS_DENIED');
  return sw === 0x6a84 ? statusError(sw, action, 'RECORD_NOT_FOUND') : statusError(sw, action);
}

export const isNotFound = (sw: number) => sw === 0x6a82 || sw === 0x9404;

/** The card does not know the command in this form. */
export const isUnsupported = (sw: number) =>
  [0x6a80, 0x6a81, 0x6a86, 0x6a87].includes(sw) || [0x67, 0x6b, 0x6d].includes(sw >> 8);

/** For what a card need not have: a refusal or nonsense counts as absence. A missing PIN does not. */
export async function optional<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasCode(error, 'CARD_REFUSED', 'FILE_NOT_FOUND', 'RECORD_NOT_FOUND', 'BAD_DATA')) return undefined;
    throw error;
  }
}

/** Corrupt data, a memory failure or an undiagnosed fault. */
export const isFailure = (sw: number) => sw === 0x6281 || sw === 0x9240 || [0x64, 0x65, 0x6f].includes(sw >> 8);

/** As `optional`, where taking a failing or busy card's file for absent would lose data. */
export async function ifPresent<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    const sw = hasCode(error, 'CARD_REFUSED') ? (error.sw ?? 0) : 0;
    if (isFailure(sw) || sw === 0x9300) throw error;
    return optional(reading);
  }
}

/** Where no PIN will be asked for, a locked file is as good as none. */
export async function ifReadable<T>(reading: Promise<T>): Promise<T | undefined> {
  return optional(reading).catch((error: unknown) => {
    if (hasCode(error, 'ACCESS_DENIED', 'PIN_BLOCKED')) return undefined;
    throw error;
  });
}

/** One malformed record of a directory must not hide the others. */
export function decodeOrSkip<T>(decode: (record: Uint8Array) => T[], record: unknown): T[] {
  try {
    return record instanceof Uint8Array ? decode(record) : [];
  } catch (error) {
    if (hasCode(error, 'BAD_DATA')) return [];
    throw error;
  }
}
