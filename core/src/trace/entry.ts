import { printable } from '../text.js';

/** One APDU. It is masked when it is made, so no log or recording ever holds the hidden bytes. */
export interface TraceEntry {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly reader: string;
  /** Set on what passes above a layer such as secure messaging, and so is not on the wire in this form. */
  readonly inner?: true;
  readonly direction: 'command' | 'response';
  /** The command's name, on its response too. */
  readonly name: string;
  /** Hex with spaces. `**` stands for a personal byte, and `[secret]` for secret bytes of any number. */
  readonly bytes: string;
  readonly sw?: number;
  /** The status word in plain words, or why no answer came. */
  readonly meaning?: string;
  readonly durationMs?: number;
}

export function formatTraceEntry({ reader, inner, direction, name, bytes, meaning, durationMs }: TraceEntry): string {
  const outcome = durationMs === undefined ? '' : `  (${meaning ?? ''}, ${durationMs.toFixed(1)} ms)`;
  const arrow = (direction === 'command' ? '>' : '<').repeat(inner ? 2 : 1);
  return printable(`[${reader}] ${arrow} ${name}  ${bytes}${outcome}`);
}
