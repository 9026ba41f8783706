import { CardframeError } from '@cardframe/core';

/** A package's name or a path, with the options for the function that it exports. */
export type PluginReference = string | { readonly name: string; readonly options?: unknown };

/** A reference, and the folders from which it is looked for. */
export interface Request {
  readonly name: string;
  readonly options?: unknown;
  readonly folders: readonly string[];
}

export function isReference(value: unknown): value is PluginReference {
  if (typeof value === 'string') return true;
  if (typeof value !== 'object' || value === null || 'kind' in value) return false;
  return 'name' in value && Object.keys(value).every((key) => key === 'name' || key === 'options');
}

export function toRequest(reference: PluginReference, folders: readonly string[]): Request {
  const { name, options } = typeof reference === 'string' ? { name: reference, options: undefined } : reference;
  if (typeof name !== 'string' || name.trim() === '') {
    throw new CardframeError('PLUGIN_INVALID', "A plugin's name is empty. Give a package's name or a path.");
  }
  return { name, options, folders };
}

export function hasOptions({ options }: Request): boolean {
  return Object.keys(Object(options) as object).length > 0;
}
