import { deferred, sleep } from '../async/bounded.js';
import { Cancellation } from '../async/cancellation.js';
import type { ReaderType } from '../atr.js';
import { busyError } from '../card/busy.js';
import { type Card, createCard } from '../card/card.js';
import { type Recognition, recognise } from '../card/detection.js';
import { Link, removedError } from '../card/link.js';
import type { Settings } from '../card/settings.js';
import { type CardframeError, hasCode } from '../errors.js';
import type { CardPlugin } from '../plugin/card-plugin.js';
import type { CardPresence, DiscoveryPlugin } from '../plugin/discovery-plugin.js';
import type { Events } from './events.js';
import type { Reader } from './reader.js';

const RETRY = { wireFailures: 2, firstPauseMs: 100, longestPauseMs: 1500 };
// Behind another program's transaction PC/SC blocks rather than say so; after this long the card counts as busy.
const PATIENCE_MS = { inUse: 750, free: 4000 };
const UNUSED_CONNECTION_MS = 10_000;

/** With no plugin to ask, a card that seems to have left must still be reached before it is announced again. */
const ONLY_REACH: CardPlugin = { kind: 'card', name: 'none', apiVersion: 1, detect: () => Promise.resolve(undefined) };

export interface Surroundings {
  readonly adapter: DiscoveryPlugin;
  readonly cardPlugins: readonly CardPlugin[];
  readonly settings: Settings;
  readonly events: Events;
}

export type LiveReader = { -readonly [K in keyof Reader]: Reader[K] };

/** One stay of a card in a reader: its detection, its announcement and its end. */
export class Visit {
  card?: Card;
  readonly #settled = deferred();
  /** Resolves once the card is announced, known to be busy, or gone. */
  readonly settled = this.#settled.promise;

  readonly #over = new Cancellation();
  #link?: Link;
  #listening = false;

  constructor(
    readonly presence: CardPresence,
    private readonly reader: LiveReader,
    private readonly around: Surroundings,
    private readonly statedType?: ReaderType,
  ) {}

  /** Detects and announces; and again whenever the card proves to be another than the adapter believes. */
  async run(): Promise<void> {
    const { adapter, settings, cardPlugins } = this.around;
    let wireFailures = 0;
    let plugins = cardPlugins;
    let suspect: CardPlugin | undefined;
    for (let pause = RETRY.firstPauseMs; !this.#over.error; pause = Math.min(pause * 2, RETRY.longestPauseMs)) {
      const link = (this.#link = new Link(
        this.reader.name,
        this.presence.insertion,
        adapter,
        settings,
        this.statedType,
      ));
      const { failure, failedOn, ...recognition } = await this.#examine(link, plugins);
      const retry = hasCode(failure, 'READER_FAILED', 'CARD_MUTE', 'CARD_RESET') && this.presence.atr.length > 0;
      if (!link.life.error && !(retry && wireFailures++ < RETRY.wireFailures)) {
        const reason = await this.#announce(link, recognition, failure);
        if (reason.code !== 'CARD_REMOVED') return;
        if (this.card) this.reader.state = 'detecting';
        this.#retract();
        plugins = cardPlugins.length > 0 ? cardPlugins : [ONLY_REACH];
      } else if (failedOn && !link.life.error) {
        // A card that falls silent twice at one plugin's probe may still suit the others, so they go first.
        if (failedOn === suspect) plugins = [...plugins.filter((plugin) => plugin !== failedOn), failedOn];
        suspect = failedOn;
      }
      await link.close(removedError(this.reader.name)).catch(() => undefined);
      if (pause === RETRY.longestPauseMs) this.#settled.resolve();
      await sleep(settings.services.clock, pause, [this.#over]).catch(() => undefined);
    }
  }

  leave(): void {
    const reason = removedError(this.reader.name);
    this.#end(reason).catch(() => undefined);
    this.#retract();
  }

  /** Waits while a `cardInserted` listener, or a call that is under way, keeps the card talking. */
  async drain(): Promise<void> {
    await this.#link?.drain(() => this.#listening);
  }

  /** Lets go without a `cardRemoved`, since the card is still in. */
  async stop(reason: CardframeError): Promise<void> {
    this.card = undefined;
    await this.#end(reason);
  }

  async #end(reason: CardframeError): Promise<void> {
    this.#over.cancel(reason);
    this.#settled.resolve();
    await this.#link?.close(reason);
  }

  async #examine(link: Link, cardPlugins: readonly CardPlugin[]): ReturnType<typeof recognise> {
    const { reader, presence } = this;
    const { settings, events } = this.around;
    const { clock } = settings.services;
    reader.state = 'detecting';

    let stopComplaint: (() => void) | undefined;
    const onBusy = () => {
      if (link.life.error) return;
      reader.state = 'busy';
      this.#settled.resolve();
      stopComplaint ??= clock.setTimer(settings.busyTimeoutMs, () => {
        void events.emit('readerError', { error: busyError(reader.name), reader });
      });
    };
    const stopPatience = clock.setTimer(presence.inUse ? PATIENCE_MS.inUse : PATIENCE_MS.free, onBusy);
    const stopTimers = () => {
      stopPatience();
      stopComplaint?.();
      stopComplaint = undefined;
    };
    const onReached = () => {
      stopTimers();
      if (!link.life.error) reader.state = 'detecting';
    };
    const onPluginError = (error: CardframeError, plugin: string) =>
      void events.emit('readerError', { error, reader, plugin });
    return recognise(link, cardPlugins, presence.atr, { onBusy, onReached, onPluginError }).finally(stopTimers);
  }

  /** Resolves, with the reason, when the announced card is no longer ours. */
  async #announce(link: Link, recognition: Recognition, failure?: CardframeError): Promise<CardframeError> {
    const { reader } = this;
    const { events, settings } = this.around;
    const ended = deferred<CardframeError>();
    link.life.subscribe(ended.resolve);

    reader.error = failure;
    if (failure) void events.emit('readerError', { error: failure, reader });
    if (link.life.error) return link.life.error;

    const detections = link.started;
    const stopTimer = settings.services.clock.setTimer(UNUSED_CONNECTION_MS, () => {
      if (link.started === detections) link.rest();
    });
    const card = (this.card = createCard(reader, link, recognition));
    reader.state = 'present';
    this.#listening = true;
    void events.emit('cardInserted', { card, reader }).then(() => (this.#listening = false));
    this.#settled.resolve();
    return ended.promise.finally(stopTimer);
  }

  #retract(): void {
    const { card, reader } = this;
    this.card = undefined;
    if (card) void this.around.events.emit('cardRemoved', { card, reader });
  }
}
