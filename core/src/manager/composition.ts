import type { DependencyContainer } from 'tsyringe';
import { attempt } from '../async/bounded.js';
import { checkDuration } from '../card/call.js';
import type { Settings } from '../card/settings.js';
import { CardframeError, toCardframeError } from '../errors.js';
import type { CardPlugin } from '../plugin/card-plugin.js';
import type { DiscoveryPlugin } from '../plugin/discovery-plugin.js';
import { checkPlugin } from '../plugin/plugin.js';
import { DEFAULT_SERVICES, type Logger, type Services } from '../services.js';
import { formatTraceEntry, type TraceEntry } from '../trace/entry.js';
import type { TraceSettings } from '../trace/tracer.js';
import libraries from './libraries.cjs';
import type { ReaderManagerOptions } from './options.js';

const PLUGIN_TOKENS = { discovery: Symbol('discovery plugin'), card: Symbol('card plugin') };
const SERVICES_TOKEN = Symbol('services');

export interface Composition {
  readonly adapters: readonly DiscoveryPlugin[];
  readonly cardPlugins: readonly CardPlugin[];
  readonly settings: Settings;
}

function claimName(name: string, taken: Set<string>): void {
  if (taken.has(name)) {
    const remedy = 'Rename one or leave it out. To replace a bundled plugin, set bundledPlugins to false.';
    throw new CardframeError('PLUGIN_INVALID', `The card plugin name "${name}" is a duplicate. ${remedy}`);
  }
  taken.add(name);
}

function register(options: ReaderManagerOptions): DependencyContainer {
  const container = libraries.container.createChildContainer();
  const services: Services = {
    logger: options.logger ?? DEFAULT_SERVICES.logger,
    clock: options.clock ?? DEFAULT_SERVICES.clock,
    random: options.random ?? DEFAULT_SERVICES.random,
    pinPrompt: options.pinPrompt ?? DEFAULT_SERVICES.pinPrompt,
  };
  if (typeof services.pinPrompt !== 'function') {
    throw new CardframeError('INVALID_ARGUMENT', 'Give pinPrompt a function that returns the PIN.');
  }
  container.register(SERVICES_TOKEN, { useValue: services });
  const names = new Set<string>();
  for (const plugin of new Set(options.plugins)) {
    checkPlugin(plugin);
    if (plugin.kind === 'card') claimName(plugin.name, names);
    container.register(PLUGIN_TOKENS[plugin.kind], { useValue: plugin });
  }
  return container;
}

function traceSettings(options: ReaderManagerOptions, logger: Logger, onError: (error: CardframeError) => void) {
  const { verbose, onTrace, includePersonal = false } = options;
  const sink = (entry: TraceEntry) => {
    const write = () => {
      if (verbose) logger.debug(formatTraceEntry(entry));
      return onTrace?.(entry);
    };
    attempt(write).catch((error: unknown) => {
      onError(toCardframeError(error, 'LISTENER_FAILED', 'Writing the APDU log failed'));
    });
  };
  return verbose || onTrace ? ({ sink, includePersonal } satisfies TraceSettings) : undefined;
}

/** Each manager gets a child container of its own, so nothing is shared between two of them. */
export function compose(options: ReaderManagerOptions, onError: (error: CardframeError) => void): Composition {
  const container = register(options);
  const all = <T>(token: symbol) => (container.isRegistered(token) ? container.resolveAll<T>(token) : []);
  const services = container.resolve<Services>(SERVICES_TOKEN);
  return {
    adapters: all<DiscoveryPlugin>(PLUGIN_TOKENS.discovery),
    cardPlugins: all<CardPlugin>(PLUGIN_TOKENS.card),
    settings: {
      services,
      busyTimeoutMs: checkDuration('busyTimeoutMs', options.busyTimeoutMs ?? 15_000),
      commandTimeoutMs: checkDuration('commandTimeoutMs', options.commandTimeoutMs ?? 30_000),
      pluginTimeoutMs: checkDuration('pluginTimeoutMs', options.pluginTimeoutMs ?? 5000),
      trace: traceSettings(options, services.logger, onError),
    },
  };
}
