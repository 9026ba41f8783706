import { CardframeError, type CardPresence, type Connection } from '@cardframe/core';
import type { AtLine } from './at-line.js';
import { csimCommand, parseCsim, readSimState, type SimState } from './commands.js';
import { closeChannel, onChannel, openChannel } from './logical-channel.js';
import type { Settings } from './options.js';
import { type Exchange, Passage } from './passage.js';
import { Cme, isOfTheSim, refusalError } from './refusal.js';

export function removedFrom(reader: string): CardframeError {
  return new CardframeError('CARD_REMOVED', `The SIM has left "${reader}", or the modem has gone. Put it back.`);
}

/** One stay of a SIM in the modem. */
interface Stay {
  readonly presence: CardPresence;
  holder?: Connection;
  passage?: Passage;
  /** The modem, while it waited for a PIN, refused a command. Once it is unlocked the SIM is worth a new look. */
  shutOut?: boolean;
}

/** The SIM slot of a modem, for as long as its port is open. */
export class Slot {
  #stay?: Stay;
  #looking?: Promise<SimState>;

  constructor(
    private readonly line: AtLine,
    private readonly settings: Settings,
    private readonly onChange: () => void,
  ) {}

  get presence(): CardPresence | undefined {
    return this.#stay?.presence;
  }

  /** Keeps out of a transaction, where a question to the SIM would come between a command and its GET RESPONSE. */
  async poll(): Promise<void> {
    if (!this.#stay?.holder) await this.#look();
  }

  empty(): void {
    if (!this.#stay) return;
    this.#stay = undefined;
    this.onChange();
  }

  connect(insertion: string): Connection {
    const { name, logicalChannel } = this.settings;
    const stay = this.#stay;
    if (stay?.presence.insertion !== insertion) throw removedFrom(name);
    const exchange: Exchange = (apdu) => this.#exchange(stay, apdu);
    const passage = (stay.passage ??= new Passage(name, exchange));
    let channel = 0;
    let closed = false;
    const release = () => {
      if (stay.holder === connection) stay.holder = undefined;
    };
    const connection: Connection = {
      begin: async () => {
        this.#check(stay);
        if (stay.holder) throw new CardframeError('CARD_BUSY', 'The SIM is in use.');
        stay.holder = connection;
        try {
          const state = await this.#look();
          this.#check(stay);
          if (state === 'busy') throw refusalError(name, { cme: Cme.BUSY });
          if (logicalChannel && channel === 0 && !closed) channel = await openChannel(name, exchange);
          return { protocol: 'T=0', atr: stay.presence.atr };
        } catch (error) {
          release();
          throw error;
        }
      },
      transmit: (apdu) => passage.transmit(onChannel(apdu, channel)),
      end() {
        release();
        return Promise.resolve();
      },
      // No standard command resets the SIM alone, and restarting the modem would cut its network connection.
      async close() {
        release();
        if (closed) return;
        closed = true;
        if (channel !== 0) await closeChannel(channel, exchange).catch(() => undefined);
      },
    };
    return connection;
  }

  #check(stay: Stay): void {
    if (this.#stay !== stay) throw removedFrom(this.settings.name);
  }

  async #exchange(stay: Stay, apdu: Uint8Array): ReturnType<Exchange> {
    const check = () => {
      this.#check(stay);
    };
    check();
    const { csim, refusal } = await this.line.send(csimCommand(apdu), check);
    if (!refusal) return parseCsim(this.settings.name, csim);
    check();
    if (refusal.cme === Cme.NOT_INSERTED) this.empty();
    else if ((await this.#look()) === 'locked' && isOfTheSim(refusal)) stay.shutOut = true;
    check();
    return refusal;
  }

  /** Asks anew even if a look is under way, whose answer may be older than the caller's question. */
  async #look(): Promise<SimState> {
    const looking = (this.#looking ?? Promise.resolve()).then(async () => {
      const state = await readSimState(this.line);
      this.#update(state);
      return state;
    });
    this.#looking = looking;
    try {
      return await looking;
    } finally {
      if (this.#looking === looking) this.#looking = undefined;
    }
  }

  #update(state: SimState): void {
    if (state === 'absent' || (state === 'ready' && this.#stay?.shutOut)) this.empty();
    if (state === 'absent' || this.#stay) return;
    this.#stay = { presence: { insertion: crypto.randomUUID(), atr: new Uint8Array() } };
    this.onChange();
  }
}
