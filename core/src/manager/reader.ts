import type { ReaderType } from '../atr.js';
import { CardframeError } from '../errors.js';
import type { CallOptions } from '../features/call-options.js';
import type { ReaderFeature } from '../plugin/discovery-plugin.js';

/** `busy`: another program holds a card that has not been announced yet. `present`: the card has been announced. */
export type ReaderState = 'empty' | 'detecting' | 'busy' | 'present';

/** Its fields follow the reader as it changes. */
export interface Reader {
  readonly name: string;
  /** The name of the discovery plugin that reports it. */
  readonly adapter: string;
  /** As the adapter says, or as the ATR of the latest card shows. */
  readonly type: ReaderType;
  readonly state: ReaderState;
  /** Why the present card could not be examined. */
  readonly error?: CardframeError;
  /** Sends a command to the reader itself. It needs no card. */
  control(code: number, data?: Uint8Array, options?: CallOptions): Promise<Uint8Array>;
  /** What the reader can do by PC/SC part 10, such as taking a PIN on its own keypad. Empty for a plain reader. */
  features(options?: CallOptions): Promise<ReaderFeature[]>;
}

/** Text that the name contains, in either case; a pattern; or a test. */
export type ReaderFilter = string | RegExp | ((reader: Pick<Reader, 'name' | 'adapter'>) => boolean);

export function checkReaderFilter(filter: unknown): void {
  if (['undefined', 'string', 'function'].includes(typeof filter) || filter instanceof RegExp) return;
  throw new CardframeError('INVALID_ARGUMENT', 'Choose readers by a part of the name, a RegExp or a function.');
}

export function matchesReader(filter: ReaderFilter | undefined, reader: Pick<Reader, 'name' | 'adapter'>): boolean {
  if (filter === undefined) return true;
  if (typeof filter === 'function') return filter(reader);
  if (typeof filter === 'string') return reader.name.toLowerCase().includes(filter.toLowerCase());
  return reader.name.search(filter) >= 0;
}
