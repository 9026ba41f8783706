import { CardframeError } from '../errors.js';
import type { CardPlugin } from './card-plugin.js';
import type { DiscoveryPlugin } from './discovery-plugin.js';

export type Plugin = CardPlugin | DiscoveryPlugin;

/** The newest plugin API that this release speaks. It speaks all earlier ones too. */
export const PLUGIN_API_VERSION = 1;

const METHODS = { card: ['detect'], discovery: ['start', 'stop', 'connect'] };

export function checkPlugin(value: unknown): asserts value is Plugin {
  const fields = Object(value) as Record<string, unknown>;
  const { kind, name, apiVersion } = fields;
  const invalid = (problem: string) =>
    new CardframeError(
      'PLUGIN_INVALID',
      `${typeof name === 'string' ? `The plugin "${name}"` : 'A plugin'} ${problem}.`,
    );

  if (typeof value === 'function') throw invalid('is a function. Call it, and pass the plugin that it returns');
  if (kind !== 'card' && kind !== 'discovery') throw invalid('needs a kind of "card" or "discovery"');
  if (typeof name !== 'string' || name === '') throw invalid('needs a name');
  if (typeof apiVersion !== 'number' || !Number.isInteger(apiVersion) || apiVersion < 1) {
    throw invalid(`needs an apiVersion, such as ${PLUGIN_API_VERSION}`);
  }
  if (apiVersion > PLUGIN_API_VERSION) {
    throw invalid(`needs plugin API ${apiVersion}, and this release has ${PLUGIN_API_VERSION}. Update cardframe`);
  }
  const missing = METHODS[kind].find((method) => typeof fields[method] !== 'function');
  if (missing) throw invalid(`needs a ${missing} method`);
}
