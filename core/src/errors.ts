/** Later releases may add codes, so give a `switch` over them a default. */
export type ErrorCode =
  | 'ABORTED'
  | 'ACCESS_DENIED'
  | 'AMBIGUOUS_CARD'
  | 'AUTHENTICATION_FAILED'
  | 'BAD_DATA'
  | 'BAD_RESPONSE'
  | 'CARD_BUSY'
  | 'CARD_DISCONNECTED'
  | 'CARD_FILE_INVALID'
  | 'CARD_MUTE'
  | 'CARD_REFUSED'
  | 'CARD_REMOVED'
  | 'CARD_RESET'
  | 'CONTACT_NOT_FOUND'
  | 'DECLINED'
  | 'DOES_NOT_FIT'
  | 'DRIVER_MISSING'
  | 'FEATURE_MISSING'
  | 'FILE_INVALID'
  | 'FILE_NOT_FOUND'
  | 'INVALID_ARGUMENT'
  | 'IO_FAILED'
  | 'LIBRARY_MISSING'
  | 'LISTENER_FAILED'
  | 'NO_CARD'
  | 'NO_READER'
  | 'NOT_SUPPORTED'
  | 'PIN_BLOCKED'
  | 'PIN_INVALID'
  | 'PIN_LAST_TRY'
  | 'PIN_REQUIRED'
  | 'PIN_WRONG'
  | 'PLAN_STALE'
  | 'PLUGIN_FAILED'
  | 'PLUGIN_INVALID'
  | 'READ_ONLY'
  | 'READER_FAILED'
  | 'RECORD_NOT_FOUND'
  | 'SECURE_CHANNEL_BROKEN'
  | 'SERVICE_REFUSED'
  | 'SERVICE_UNAVAILABLE'
  | 'STOPPED'
  | 'TIMEOUT'
  | 'TRACE_MASKED'
  | 'TRACE_MISMATCH'
  | 'TRANSACTION_ENDED'
  | 'UNEXPECTED';

/** One of several things that are wrong with an input. */
export interface Problem {
  readonly message: string;
}

export interface ErrorDetails {
  readonly cause?: unknown;
  /** The status word with which the card refused. */
  readonly sw?: number;
  readonly triesLeft?: number;
  readonly problems?: readonly Problem[];
}

const BRAND = Symbol.for('cardframe.error');

export class CardframeError extends Error {
  override readonly name = 'CardframeError';
  readonly code: ErrorCode;
  declare readonly sw?: number;
  declare readonly triesLeft?: number;
  declare readonly problems?: readonly Problem[];

  constructor(code: ErrorCode, message: string, { cause, sw, triesLeft, problems }: ErrorDetails = {}) {
    super(message, { cause });
    this.code = code;
    if (sw !== undefined) this.sw = sw;
    if (triesLeft !== undefined) this.triesLeft = triesLeft;
    if (problems !== undefined) this.problems = problems;
    Object.defineProperty(this, BRAND, { value: true });
  }

  // A plugin may bring its own copy of the core, whose errors must still count as ours.
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== CardframeError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

export function hasCode<C extends ErrorCode>(error: unknown, ...codes: C[]): error is CardframeError & { code: C } {
  return error instanceof CardframeError && codes.some((code) => code === error.code);
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === 'string' ? error : 'no reason was given';
}

/** Keeps a typed error as it is and wraps any other. */
export function toCardframeError(error: unknown, code: ErrorCode, context: string): CardframeError {
  if (error instanceof CardframeError) return error;
  return new CardframeError(code, `${context}: ${messageOf(error)}`, { cause: error });
}

/** What an adapter threw, as a typed error. */
export function toReaderError(error: unknown, reader: string): CardframeError {
  return toCardframeError(error, 'READER_FAILED', `The reader "${reader}" failed`);
}
