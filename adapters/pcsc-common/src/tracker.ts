import { CardframeError, type ReaderSnapshot } from '@cardframe/core';
import { State } from './constants.js';

/** One entry of SCardGetStatusChange. */
export interface ReaderStatus {
  readonly name: string;
  readonly state: number;
  readonly atr: ArrayLike<number>;
}

/** One stay of a card in a reader, as a connection needs to know it. */
export interface Insertion {
  readonly reader: string;
  /** Throws `CARD_REMOVED` unless the card is still in, by `status` too if one is given. Returns its latest ATR. */
  check(status?: ReaderStatus): Uint8Array;
}

interface Stay {
  readonly id: string;
  status: ReaderStatus;
}

const hasCard = ({ state }: ReaderStatus) => (state & State.PRESENT) !== 0;
const isMute = ({ state }: ReaderStatus) => (state & State.MUTE) !== 0;

/** A swap that was over before we looked leaves the state as it was, but for the event counter. */
const isSameStay = (before: ReaderStatus, now: ReaderStatus) =>
  hasCard(now) && before.state >>> 16 === now.state >>> 16 && (!isMute(before) || isMute(now));

/** Turns PC/SC's reader states into snapshots, with a new insertion for each new card. */
export class ReaderTracker {
  #stays = new Map<string, Stay>();
  #count = 0;

  update(statuses: readonly ReaderStatus[]): ReaderSnapshot[] {
    const attached = statuses.filter(({ state }) => !(state & (State.UNKNOWN | State.IGNORE)));
    const stays = new Map<string, Stay>();
    for (const status of attached.filter(hasCard)) {
      const before = this.#stays.get(status.name);
      stays.set(status.name, {
        id: before && isSameStay(before.status, status) ? before.id : String(++this.#count),
        status,
      });
    }
    this.#stays = stays;
    return attached.map((status) => {
      const insertion = stays.get(status.name)?.id;
      if (insertion === undefined) return { name: status.name };
      const atr = Uint8Array.from(isMute(status) ? [] : status.atr);
      return {
        name: status.name,
        card: { insertion, atr, inUse: (status.state & (State.INUSE | State.EXCLUSIVE)) !== 0 },
      };
    });
  }

  insertion(reader: string, id: string): Insertion {
    return {
      reader,
      check: (status) => {
        const stay = this.#stays.get(reader);
        if (stay?.id !== id || (status && !isSameStay(stay.status, status))) {
          throw new CardframeError('CARD_REMOVED', `The card has left "${reader}". Insert it again.`);
        }
        return Uint8Array.from((status ?? stay.status).atr);
      },
    };
  }
}
