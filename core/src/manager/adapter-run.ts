import { attempt, bounded } from '../async/bounded.js';
import { Cancellation } from '../async/cancellation.js';
import { readerTypeOf } from '../atr.js';
import type { Card } from '../card/card.js';
import { unreleasedError } from '../card/link.js';
import { CardframeError, toCardframeError } from '../errors.js';
import type { ReaderSnapshot } from '../plugin/discovery-plugin.js';
import { matchesReader, type Reader, type ReaderFilter } from './reader.js';
import { readerControl } from './reader-control.js';
import { type LiveReader, type Surroundings, Visit } from './visit.js';

const LET_GO_MS = 3000;

interface Slot {
  readonly reader: LiveReader;
  readonly attached: Cancellation;
  visit?: Visit;
}

/** One discovery plugin from its start to its stop. It turns the plugin's reports into events, each one once. */
export class AdapterRun {
  readonly #slots = new Map<string, Slot>();
  readonly #reports: (readonly ReaderSnapshot[])[] = [];
  readonly #stopped = new Cancellation();
  readonly #filterFailedOn = new Set<string>();
  #started = false;

  constructor(
    private readonly around: Surroundings,
    private readonly filter: ReaderFilter | undefined,
  ) {}

  get readers(): Reader[] {
    return [...this.#slots.values()].map(({ reader }) => reader);
  }

  get cards(): Card[] {
    return [...this.#slots.values()].flatMap(({ visit }) => visit?.card ?? []);
  }

  async start(): Promise<void> {
    if (this.#stopped.error) return;
    this.#started = true;
    const { adapter, settings } = this.around;
    const starting = () =>
      adapter.start({
        services: settings.services,
        report: (readers) => {
          this.#update(readers);
        },
        reportError: (error, name) => {
          if (!this.#stopped.error && (name === undefined || this.#wanted(name))) this.#fail(error, name);
        },
      });
    await this.#guard('start', starting, [this.#stopped]);
    await Promise.all([...this.#slots.values()].flatMap(({ visit }) => visit?.settled ?? []));
  }

  async stop(reason: CardframeError, immediate: boolean): Promise<void> {
    this.#stopped.cancel(reason);
    const { clock } = this.around.settings.services;
    const letGo = async ({ reader, visit }: Slot) => {
      if (!visit) return;
      if (!immediate && visit.card) await visit.drain();
      const timeout = { clock, ms: LET_GO_MS, error: () => unreleasedError(reader.name) };
      await bounded(visit.stop(reason), [], timeout).catch((error: unknown) => {
        this.#fail(error, reader.name);
      });
    };
    await Promise.all([...this.#slots.values()].map(letGo));
    this.#slots.clear();
    if (this.#started) await this.#guard('stop', () => this.around.adapter.stop(), []);
  }

  async #guard(what: string, call: () => Promise<void>, cancellations: Cancellation[]): Promise<void> {
    const { adapter, settings } = this.around;
    const ms = settings.pluginTimeoutMs;
    const message = `The plugin "${adapter.name}" did not ${what} in ${ms} ms. Mend it, or raise pluginTimeoutMs.`;
    const timeout = { clock: settings.services.clock, ms, error: () => new CardframeError('TIMEOUT', message) };
    await bounded(attempt(call), cancellations, timeout).catch((error: unknown) => {
      if (error !== this.#stopped.error) this.#fail(error);
    });
  }

  #fail(cause: unknown, name?: string): void {
    const plugin = this.around.adapter.name;
    const error = toCardframeError(cause, 'PLUGIN_FAILED', `The plugin "${plugin}" failed`);
    const reader = name === undefined ? undefined : this.#slots.get(name)?.reader;
    void this.around.events.emit('readerError', { error, reader, plugin });
  }

  #wanted(name: string): boolean {
    try {
      return this.#slots.has(name) || matchesReader(this.filter, { name, adapter: this.around.adapter.name });
    } catch (error) {
      if (this.#filterFailedOn.has(name)) return false;
      this.#filterFailedOn.add(name);
      this.#fail(toCardframeError(error, 'INVALID_ARGUMENT', 'The reader filter failed'));
      return false;
    }
  }

  // A listener may make the adapter report again, as by pulling a mock card. That report waits for this one.
  #update(snapshots: readonly ReaderSnapshot[]): void {
    if (this.#reports.push(snapshots) > 1) return;
    for (const report of this.#reports) {
      try {
        this.#apply(report);
      } catch (error) {
        this.#fail(error);
      }
    }
    this.#reports.length = 0;
  }

  #apply(snapshots: readonly ReaderSnapshot[]): void {
    const { events, adapter } = this.around;
    for (const [name, slot] of this.#slots) {
      if (this.#stopped.error || snapshots.some((snapshot) => snapshot.name === name)) continue;
      this.#setCard(slot, { name });
      this.#slots.delete(name);
      slot.attached.cancel(new CardframeError('NO_READER', `The reader "${name}" has gone. Plug it in again.`));
      void events.emit('readerDetached', { reader: slot.reader });
    }
    for (const snapshot of snapshots) {
      const { name, type = 'unknown' } = snapshot;
      if (this.#stopped.error || !this.#wanted(name)) continue;
      let slot = this.#slots.get(name);
      if (!slot) {
        const attached = new Cancellation();
        const control = readerControl(name, this.around, [attached, this.#stopped]);
        slot = { attached, reader: { name, adapter: adapter.name, type, state: 'empty', ...control } };
        this.#slots.set(name, slot);
        this.#setType(slot, snapshot);
        void events.emit('readerAttached', { reader: slot.reader });
      }
      this.#setCard(slot, snapshot);
    }
  }

  #setType({ reader }: Slot, { type, card }: ReaderSnapshot): void {
    const shown = type ?? (card ? readerTypeOf(card.atr) : 'unknown');
    if (shown !== 'unknown') reader.type = shown;
  }

  #setCard(slot: Slot, snapshot: ReaderSnapshot): void {
    const { reader, visit } = slot;
    const { card } = snapshot;
    if (visit?.presence.insertion === card?.insertion) return;
    slot.visit = undefined;
    reader.state = 'empty';
    reader.error = undefined;
    visit?.leave();
    if (!card || this.#stopped.error) return;
    this.#setType(slot, snapshot);
    slot.visit = new Visit(card, reader, this.around, snapshot.type === 'unknown' ? undefined : snapshot.type);
    slot.visit.run().catch((error: unknown) => {
      this.#fail(error, reader.name);
    });
  }
}
