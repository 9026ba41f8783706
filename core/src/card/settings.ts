import type { Services } from '../services.js';
import type { TraceSettings } from '../trace/tracer.js';

/** A manager's options with their defaults filled in. */
export interface Settings {
  readonly services: Services;
  readonly busyTimeoutMs: number;
  readonly commandTimeoutMs: number;
  readonly pluginTimeoutMs: number;
  readonly trace?: TraceSettings;
}
