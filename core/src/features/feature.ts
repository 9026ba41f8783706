import { CardframeError } from '../errors.js';

/** A typed token. Two tokens with the same id are the same feature, whichever copy of a package made them. */
export interface Feature<T> {
  readonly id: string;
  /** Never set. It only carries the type. */
  readonly contract?: T;
}

export function defineFeature<T>(id: string): Feature<T> {
  return Object.freeze({ id });
}

/** A mistyped import or a bare id would otherwise look like a card without the feature. */
export function idOf(feature: Feature<unknown>): string {
  const { id } = Object(feature) as { id?: unknown };
  if (typeof id === 'string') return id;
  throw new CardframeError('INVALID_ARGUMENT', 'Give a feature by its token, such as AddressBook.');
}

/** What a card can do. Iteration gives the tokens. */
export interface Features extends Iterable<Feature<unknown>> {
  has(feature: Feature<unknown>): boolean;
  tryGet<T>(feature: Feature<T>): T | undefined;
  /** Throws `FEATURE_MISSING` when the card does not have it. */
  get<T>(feature: Feature<T>): T;
}
