import { CardframeError, toCardframeError } from '../errors.js';
import { type Feature, type Features, idOf } from '../features/feature.js';
import type { FeatureOffer, Session } from '../plugin/card-plugin.js';

/** Where two plugins offer the same feature, the first one serves. */
export class FeatureSet implements Features {
  readonly #offers: readonly FeatureOffer[];
  readonly #session: Session;
  readonly #made = new Map<string, unknown>();

  constructor(offers: readonly FeatureOffer[], session: Session) {
    this.#offers = offers.filter(
      ({ feature }, index) => offers.findIndex((o) => o.feature.id === feature.id) === index,
    );
    this.#session = session;
  }

  has(token: Feature<unknown>): boolean {
    const id = idOf(token);
    return this.#offers.some(({ feature }) => feature.id === id);
  }

  tryGet<T>(token: Feature<T>): T | undefined {
    const id = idOf(token);
    const offer = this.#offers.find(({ feature }) => feature.id === id);
    try {
      if (offer && !this.#made.has(id)) this.#made.set(id, offer.create(this.#session));
    } catch (error) {
      throw toCardframeError(error, 'PLUGIN_FAILED', `The feature "${id}" could not be made`);
    }
    return this.#made.get(id) as T | undefined;
  }

  get<T>(feature: Feature<T>): T {
    const found = this.tryGet(feature);
    if (found !== undefined) return found;
    const present = [...this].map(({ id }) => id).join(', ') || 'none';
    throw new CardframeError(
      'FEATURE_MISSING',
      `This card has no "${feature.id}" (it has: ${present}). Check with tryGet.`,
    );
  }

  *[Symbol.iterator](): Iterator<Feature<unknown>> {
    for (const { feature } of this.#offers) yield feature;
  }
}
