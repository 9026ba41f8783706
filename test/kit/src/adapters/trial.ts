import assert from 'node:assert/strict';
import { type Card, type CardPlugin, type Command, ReaderManager } from '@cardframe/core';
import { until } from '../conformance.js';
import { ProbeCard, ProbeIns } from './probe-card.js';
import type { AdapterRig } from './rig.js';

const EVENTS = ['readerAttached', 'readerDetached', 'cardInserted', 'cardRemoved'] as const;

export const probe = (ins: number, data?: Uint8Array): Command => ({ cla: 0x80, ins, p1: 0, p2: 0, data });

export async function serialOf(card: Pick<Card, 'transmit'>): Promise<number> {
  return (await card.transmit(probe(ProbeIns.SERIAL))).sw - 0x6200;
}

const probePlugin: CardPlugin = {
  kind: 'card',
  name: 'probe',
  apiVersion: 1,
  detect: async ({ channel }) => ({
    types: [`probe-${await serialOf(channel)}`],
    features: [],
    identify: async (again) => String(await serialOf(again)),
  }),
};

/** One test's manager on the rig's reader. */
export class Trial {
  readonly manager: ReaderManager;
  readonly events: string[] = [];
  readonly #probes: ProbeCard[] = [];

  constructor(
    readonly rig: AdapterRig,
    private readonly limitMs: number,
    busyTimeoutMs?: number,
  ) {
    const readers = ({ name }: { name: string }) => name === rig.reader;
    this.manager = new ReaderManager({ plugins: [rig.adapter, probePlugin], readers, busyTimeoutMs });
    for (const name of EVENTS) this.manager.on(name, () => this.events.push(name));
    // An outage may be reported or not.
    this.manager.on('readerError', () => undefined);
  }

  async do(action: 'remove' | 'hold' | 'release' | 'reset' | 'unplug' | 'plugIn'): Promise<void> {
    if (!this.rig[action]) assert.fail(`The rig declares a capability, but has no method ${action}.`);
    await this.rig[action]();
  }

  async insert(emulated = new ProbeCard()): Promise<ProbeCard> {
    this.#probes.push(emulated);
    await this.rig.insert(emulated);
    return emulated;
  }

  until<T>(what: string, condition: () => T | undefined | false): Promise<T> {
    return until(what, this.limitMs, condition);
  }

  announced({ serial }: ProbeCard): Promise<Card> {
    return this.until('the card to be announced', () =>
      this.manager.cards.find(({ types }) => types.includes(`probe-${serial}`)),
    );
  }

  /** Starts with a card in, whose record of commands is then cleared. */
  async begin(emulated?: ProbeCard): Promise<{ card: Card; emulated: ProbeCard }> {
    emulated = await this.insert(emulated);
    await this.manager.start();
    const card = await this.announced(emulated);
    emulated.commands.length = 0;
    return { card, emulated };
  }

  async end(): Promise<void> {
    for (const { resume } of this.#probes) resume?.();
    await this.manager.stop({ immediate: true });
    await this.rig.close?.();
  }
}
