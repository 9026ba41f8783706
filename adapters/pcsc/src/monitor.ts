import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { hasResult, type ReaderStatus, Result, State } from '@cardframe/pcsc-common';
import type { Context, KnownState } from './context.js';

const PNP = '\\\\?PnP?\\Notification';
// pcsc-lite misses a reader that arrives between the listing and the wait. Readers tend to arrive together,
// so the waits are short after a change and grow from there.
// A worker that is terminated gets no chance to cancel its wait, and its end waits for it.
const WAIT_MS = { first: 250, longest: isMainThread ? 30_000 : 500 };
const POLL_MS = 500;
const FALSE_ALARM_PAUSE_MS = 50;

const REFUSED = [Result.UNKNOWN_READER, Result.READER_UNAVAILABLE, Result.INVALID_PARAMETER, Result.INVALID_VALUE];

const settled = (state: number) => (state & ~State.CHANGED) >>> 0;

/** Waits on the service's events, and reports all readers on every change. */
export class Monitor {
  #readers: readonly ReaderStatus[] = [];
  #pnpState = 0;

  constructor(
    private readonly context: Context,
    private readonly platform: string,
    private readonly signal: AbortSignal,
  ) {}

  async run(report: (readers: readonly ReaderStatus[]) => void): Promise<never> {
    await this.context.call('establish');
    const hasPnp = await this.#hasPnp();
    let reported: string | undefined;
    for (let waitMs = 0; ;) {
      const { current, timedOut } = await this.#look(hasPnp, waitMs);
      const seen = JSON.stringify(this.#readers);
      const changed = current && seen !== reported;
      if (changed) {
        reported = seen;
        report(this.#readers);
      } else if (!timedOut) {
        await sleep(FALSE_ALARM_PAUSE_MS, undefined, { signal: this.signal });
      }
      waitMs = timedOut && !changed ? Math.min(waitMs * 4 + WAIT_MS.first, WAIT_MS.longest) : WAIT_MS.first;
    }
  }

  /** Older macOS takes the name for an unknown reader's. */
  async #hasPnp(): Promise<boolean> {
    const probe = await this.#wait(0, [{ name: PNP, state: State.UNAWARE }]);
    return probe?.readers.every(({ state }) => !(state & State.UNKNOWN)) ?? false;
  }

  /** `current` is false when the readers changed under our hands, so that what we know may be out of date. */
  async #look(hasPnp: boolean, waitMs: number): Promise<{ current: boolean; timedOut: boolean }> {
    const names = await this.context.call('listReaders');
    const before = new Map(this.#readers.map((reader) => [reader.name, reader]));
    const known = names.map((name) => before.get(name) ?? { name, state: State.UNAWARE, atr: [] });
    const sameReaders = names.length === before.size && names.every((name) => before.has(name));
    const ms = sameReaders ? waitMs : 0;

    const pnp = { name: PNP, state: this.platform === 'win32' ? names.length << 16 : this.#pnpState };
    // With all its slots full, pcsc-lite has no room for the notification either.
    const answer = (hasPnp ? await this.#wait(ms, [...known, pnp]) : undefined) ?? (await this.#poll(ms, known));
    if (!answer) return { current: false, timedOut: false };

    const { readers, timedOut } = answer;
    this.#pnpState = settled(readers[known.length]?.state ?? 0);
    this.#readers = known.flatMap((old, index) => {
      // The states that come with a timeout are not filled in everywhere.
      const { name, state, atr } = timedOut && !readers[index]?.state ? old : (readers[index] ?? old);
      // Forgetting a reader that has gone lets it come back under the same name.
      const gone = state === State.UNAWARE || state & (State.UNKNOWN | State.IGNORE);
      return gone ? [] : [{ name, state: settled(state), atr: Array.from(atr) }];
    });
    return { current: true, timedOut: timedOut && ms > 0 };
  }

  async #poll(waitMs: number, known: readonly KnownState[]) {
    const ms = Math.min(waitMs, POLL_MS);
    if (known.length > 0) return this.#wait(ms, known);
    await sleep(ms, undefined, { signal: this.signal });
    return { readers: [], timedOut: true };
  }

  /** Gives nothing if the service refuses one of the names, or their number. */
  async #wait(ms: number, known: readonly KnownState[]) {
    try {
      return await this.context.call('getStatusChange', ms, known);
    } catch (error) {
      if (hasResult(error, ...REFUSED)) return undefined;
      throw error;
    }
  }
}
