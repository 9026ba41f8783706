/** A typed token. Two tokens with the same id are the same feature, whichever copy of a package made them. */
export interface Feature<T> {
  readonly id: string;
  /** Never set. It only carries the type. */
  readonly contract?: T;
}

export function defineFeature<T>(id: string): Feature<T> {
  return Object.freeze({ id });
}

/** What a card can do. Iteration gives the tokens. */
export interface Features extends Iterable<Feature<unknown>> {
  has(feature: Feature<unknown>): boolean;
  tryGet<T>(feature: Feature<T>): T | undefined;
  /** Throws `FEATURE_MISSING` when the card does not have it. */
  get<T>(feature: Feature<T>): T;
}
