import { CardframeError, type ErrorCode } from '@cardframe/core';
import { Result } from './constants.js';

/** The `cause` of every error that comes from a PC/SC call. */
export class PcscFailure extends Error {
  override readonly name = 'PcscFailure';

  constructor(
    readonly call: string,
    readonly result: number,
  ) {
    const name = Object.entries(Result).find(([, value]) => value === result)?.[0] ?? 'an error';
    super(`${call} returned ${name}, 0x${result.toString(16).toUpperCase().padStart(8, '0')}`);
  }
}

const DOCTOR = '"cardframe doctor" shows how to mend it.';

const MEANINGS: readonly (readonly [results: readonly number[], code: ErrorCode, message: string])[] = [
  [
    [Result.NO_SERVICE, Result.SERVICE_STOPPED, Result.SYSTEM_CANCELLED, Result.SHUTDOWN],
    'SERVICE_UNAVAILABLE',
    `The PC/SC service is not running. ${DOCTOR}`,
  ],
  [[Result.SECURITY_VIOLATION, Result.NO_ACCESS], 'SERVICE_REFUSED', `The PC/SC service refuses this user. ${DOCTOR}`],
  [[Result.WIN32_BROKEN_PIPE], 'NO_READER', 'This remote session has no readers. Turn on smart card redirection.'],
  [[Result.SHARING_VIOLATION], 'CARD_BUSY', 'Another program holds the card. Close that program.'],
  [[Result.REMOVED_CARD, Result.NO_SMARTCARD], 'CARD_REMOVED', 'The card has left the reader. Insert it again.'],
  [
    [Result.UNKNOWN_READER, Result.READER_UNAVAILABLE, Result.NO_READERS_AVAILABLE],
    'CARD_REMOVED',
    'The reader has gone. Plug it in again.',
  ],
  [[Result.RESET_CARD], 'CARD_RESET', 'The card was reset in the middle of a transaction. Make the call again.'],
  [
    [Result.UNRESPONSIVE_CARD, Result.UNPOWERED_CARD, Result.UNSUPPORTED_CARD],
    'CARD_MUTE',
    'The card does not answer. Check which way round it is, and clean its contacts.',
  ],
  [[Result.PROTO_MISMATCH], 'NOT_SUPPORTED', 'The card speaks neither T=0 nor T=1, so it takes no APDUs.'],
  [
    [
      Result.UNSUPPORTED_FEATURE,
      Result.UNSUPPORTED_FEATURE_PCSC_LITE,
      Result.WIN32_INVALID_FUNCTION,
      Result.WIN32_NOT_SUPPORTED,
    ],
    'NOT_SUPPORTED',
    'The reader does not support this.',
  ],
  [[Result.CANCELLED], 'STOPPED', 'The call was cancelled because the adapter is stopping.'],
];

export function pcscError(call: string, result: number): CardframeError {
  const cause = new PcscFailure(call, result >>> 0);
  // pcsc-lite takes any reset of its socket for a refusal, but the service refuses only at these two calls.
  const died = cause.result === Result.SECURITY_VIOLATION && !/^SCard(EstablishContext|Connect)$/.test(call);
  const [, code, message] =
    MEANINGS.find(([results]) => results.includes(died ? Result.NO_SERVICE : cause.result)) ?? [];
  const text = message ?? 'The reader could not reach the card. Insert the card again.';
  return new CardframeError(code ?? 'READER_FAILED', `${text} (${cause.message})`, { cause });
}

/** Whether a PC/SC call failed with one of these results, or with any if none is given. */
export function hasResult(error: unknown, ...results: number[]): boolean {
  if (!(error instanceof CardframeError && error.cause instanceof PcscFailure)) return false;
  return results.length === 0 || results.includes(error.cause.result);
}

export function libraryMissing(cause: unknown): CardframeError {
  return new CardframeError('LIBRARY_MISSING', `The system's PC/SC library cannot be loaded. ${DOCTOR}`, { cause });
}

export function adapterStopped(): CardframeError {
  return new CardframeError('STOPPED', 'The PC/SC adapter has let go of this reader.');
}

/** Some drivers report success with no bytes when the card was pulled during the command. */
export function checkAnswered(response: Uint8Array): Uint8Array {
  if (response.length === 0) throw pcscError('SCardTransmit', Result.NOT_TRANSACTED);
  return response;
}
