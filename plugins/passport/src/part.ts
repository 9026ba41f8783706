import { CardframeError, hasCode, messageOf } from '@cardframe/core';

/** A part of the document, or why it is not to be had. */
export type Part<T> =
  { readonly value: T; readonly error?: undefined } | { readonly value?: undefined; readonly error: CardframeError };

/** What ends the whole read, such as a broken channel or a card that has left, is thrown on. */
export async function partOf<T>(reading: Promise<T>): Promise<Part<T>> {
  try {
    return { value: await reading };
  } catch (error) {
    if (hasCode(error, 'FILE_NOT_FOUND', 'ACCESS_DENIED', 'CARD_REFUSED', 'BAD_DATA')) return { error };
    throw error;
  }
}

export function decodePart<T>(name: string, file: Part<Uint8Array>, decode: (bytes: Uint8Array) => T): Part<T> {
  if (file.error) return file;
  try {
    return { value: decode(file.value) };
  } catch (cause) {
    return { error: new CardframeError('BAD_DATA', `${name} cannot be decoded. ${messageOf(cause)}`, { cause }) };
  }
}
