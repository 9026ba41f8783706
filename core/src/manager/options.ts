import type { Plugin } from '../plugin/plugin.js';
import type { Services } from '../services.js';
import type { TraceEntry } from '../trace/entry.js';
import type { ReaderFilter } from './reader.js';

export interface ReaderManagerOptions extends Partial<Services> {
  /** Discovery and card plugins. No two card plugins may have the same name. */
  readonly plugins?: readonly Plugin[];
  /** Gives plugins that go before those, at the first start. If it rejects, so do `start` and `waitForCard`. */
  readonly morePlugins?: () => Promise<readonly Plugin[]>;
  /** Which readers to touch. The others are not reported, and their cards get no command. */
  readonly readers?: ReaderFilter;
  /** Writes the APDU log to the logger. */
  readonly verbose?: boolean;
  /** Gets each entry of the APDU log, with or without `verbose`. */
  readonly onTrace?: (entry: TraceEntry) => void;
  /** Leaves personal data unmasked in the APDU log. PINs and keys stay masked. */
  readonly includePersonal?: boolean;
  /** How long a call waits for a card that another program holds. Default: 15 s. */
  readonly busyTimeoutMs?: number;
  /** How long a card may take over one APDU. Default: 30 s. */
  readonly commandTimeoutMs?: number;
  /** How long a plugin may take to start, to stop or to detect. Default: 5 s. */
  readonly pluginTimeoutMs?: number;
}
