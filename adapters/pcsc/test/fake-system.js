import { adapterStopped, pcscAdapter, pcscError, Protocols, Result, State } from '@cardframe/pcsc-common';
import { ContextDriver } from '../dist/driver.js';

const PNP = '\\\\?PnP?\\Notification';

function fail(call, name) {
  throw pcscError(call, Result[name]);
}

/** A PC/SC service beneath the adapter, with the habits of Windows (`win32`) or of older macOS (`darwin`). */
export class FakeSystem {
  calls = [];
  #readers = new Map();
  #waiting = new Set();
  /** Windows stops the service with its last reader, which voids every context. */
  #epoch = 0;

  constructor(platform, stopResult = 'SERVICE_STOPPED') {
    this.platform = platform;
    this.stopResult = stopResult;
  }

  adapter() {
    return pcscAdapter('pcsc', () => new ContextDriver(this, false));
  }

  plugIn(name) {
    this.#readers.set(name, { events: 0, resets: 0 });
    this.#wake();
  }

  unplug(name) {
    this.#readers.delete(name);
    if (this.#stopped) this.#epoch++;
    this.#wake();
  }

  /** With no card, it takes the card out. */
  insert(name, card) {
    const reader = this.#readers.get(name);
    if (this.platform === 'darwin' && reader.card && card) reader.resets++;
    else reader.events++;
    reader.card = card;
    this.#wake();
  }

  reset(name) {
    const reader = this.#readers.get(name);
    reader.resets++;
    reader.owner = undefined;
    reader.card.reset?.();
  }

  hold(name, held) {
    this.#readers.get(name).held = held;
  }

  open() {
    const own = { closed: false };
    const methods = this.#methods(own);
    const call = async (method, ...args) => {
      this.calls.push([method, ...args]);
      if (own.closed) throw adapterStopped();
      if (method !== 'establish' && own.epoch !== this.#epoch) fail(method, this.stopResult);
      return methods[method](...args);
    };
    const close = async () => {
      own.closed = true;
      methods.disconnect();
      this.#wake();
    };
    return { call, transmit: (command) => call('transmit', command), close };
  }

  get #stopped() {
    return this.platform === 'win32' && this.#readers.size === 0;
  }

  #wake() {
    for (const wake of [...this.#waiting]) wake();
  }

  #status({ name, state: known }) {
    const reader = this.#readers.get(name);
    const counter = this.platform === 'win32' ? (reader?.events ?? 0) << 16 : 0;
    let state = reader ? counter | (reader.card ? State.PRESENT : State.EMPTY) : State.UNKNOWN;
    if (name === PNP && this.platform === 'win32') state = this.#readers.size << 16;
    return { name, state: state === known ? state : state | State.CHANGED, atr: reader?.card?.atr ?? [] };
  }

  async #getStatusChange(own, ms, known) {
    for (let timedOut = false; ;) {
      if (own.closed) throw adapterStopped();
      if (own.epoch !== this.#epoch) fail('SCardGetStatusChange', this.stopResult);
      const readers = known.map((each) => this.#status(each));
      if (readers.some(({ state }) => state & State.CHANGED)) return { readers, timedOut: false };
      if (timedOut) return { readers, timedOut };
      timedOut = await new Promise((resolve) => {
        const wake = (late = false) => (clearTimeout(timer), this.#waiting.delete(wake), resolve(late));
        const timer = setTimeout(wake, ms, true);
        this.#waiting.add(wake);
      });
    }
  }

  #methods(own) {
    const checked = (call) => {
      const { reader, events, resets } = own.handle ?? fail(call, 'INVALID_HANDLE');
      if (reader.events !== events) fail(call, 'REMOVED_CARD');
      if (reader.resets !== resets) fail(call, 'RESET_CARD');
      return reader;
    };
    return {
      establish: () => (this.#stopped ? fail('SCardEstablishContext', 'NO_SERVICE') : (own.epoch = this.#epoch)),
      listReaders: () => [...this.#readers.keys()],
      getStatusChange: (ms, known) => this.#getStatusChange(own, ms, known),
      connect: (name) => {
        const reader = this.#readers.get(name) ?? fail('SCardConnect', 'UNKNOWN_READER');
        if (reader.held) fail('SCardConnect', 'SHARING_VIOLATION');
        own.handle = { reader, events: reader.events, resets: reader.resets };
        return Protocols.T0;
      },
      disconnect() {
        if (own.handle?.reader.owner === own) own.handle.reader.owner = undefined;
        own.handle = undefined;
      },
      beginTransaction: () => (checked('SCardBeginTransaction').owner = own),
      endTransaction() {
        const reader = checked('SCardEndTransaction');
        if (reader.owner !== own) fail('SCardEndTransaction', 'NOT_TRANSACTED');
        reader.owner = undefined;
      },
      transmit(command) {
        const reader = checked('SCardTransmit');
        if (reader.owner !== own) throw new Error('A command was sent outside a transaction.');
        return reader.card.process(command);
      },
      control: () => new Uint8Array(),
    };
  }
}
