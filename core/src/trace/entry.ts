import type { ReaderType } from '../atr.js';
import type { ErrorCode } from '../errors.js';
import { printable } from '../text.js';
import type { Protocol } from '../transport/transmit.js';

/** The card that an APDU went to. */
export interface TracedCard {
  /** Stays the same while this card stays in its reader, and differs for the next. */
  readonly insertion: string;
  readonly atr: Uint8Array;
  readonly protocol: Protocol;
  readonly readerType: ReaderType;
}

/** One APDU. It is masked when it is made, so no log or recording ever holds the hidden bytes. */
export interface TraceEntry {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly reader: string;
  readonly card: TracedCard;
  /** Set on what passes above a layer such as secure messaging, and so is not on the wire in this form. */
  readonly inner?: true;
  /** Set while the manager makes sure that the card is still the same, as after a reset or before a PIN. */
  readonly recheck?: true;
  readonly direction: 'command' | 'response';
  /** The command's name, on its response too. */
  readonly name: string;
  /** Hex with spaces. `**` stands for a personal byte, and `[secret]` for secret bytes of any number. */
  readonly bytes: string;
  readonly sw?: number;
  /** In place of `sw`, if no answer came. */
  readonly error?: ErrorCode;
  /** The status word in plain words, or why no answer came. */
  readonly meaning?: string;
  readonly durationMs?: number;
}

export function formatTraceEntry({ reader, inner, direction, name, bytes, meaning, durationMs }: TraceEntry): string {
  const outcome = durationMs === undefined ? '' : `  (${meaning ?? ''}, ${durationMs.toFixed(1)} ms)`;
  const arrow = (direction === 'command' ? '>' : '<').repeat(inner ? 2 : 1);
  return printable(`[${reader}] ${arrow} ${name}  ${bytes}${outcome}`);
}
