import type { DiscoveryPlugin, EmulatedCard } from '@cardframe/core';

type Done = unknown;

/** An adapter, and the hands that work one of its readers. Each method may return a promise. */
export interface AdapterRig {
  /** Not started yet. */
  readonly adapter: DiscoveryPlugin;
  /** The name under which the adapter reports the reader, which is empty at first. */
  readonly reader: string;
  insert(card: EmulatedCard): Done;
  remove?(): Done;
  /** Another program takes the card, until `release`. */
  hold?(): Done;
  release?(): Done;
  /** Another program resets the card. */
  reset?(): Done;
  /** Takes the reader away with its card. */
  unplug?(): Done;
  /** Brings the reader back, empty. */
  plugIn?(): Done;
  /** Called after each test. */
  close?(): Done;
}

/**
 * - `atr`: the card's own ATR is reported.
 * - `extended`: extended-length APDUs get through.
 * - `power`: the adapter can reset a card.
 * - `removal`: it sees cards come and go. The rig has `remove`.
 * - `sharing`: other programs can reach the card. The rig has `hold`, `release` and `reset`.
 * - `unplug`: it sees the reader come and go. The rig has `unplug` and `plugIn`.
 */
export type AdapterCapability = 'atr' | 'extended' | 'power' | 'removal' | 'sharing' | 'unplug';
