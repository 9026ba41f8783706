import type { ReaderType } from '../atr.js';
import type { CardframeError } from '../errors.js';
import type { Services } from '../services.js';
import type { Protocol } from '../transport/transmit.js';

export interface CardPresence {
  /** Stays the same while this card stays in, and differs for the next. */
  readonly insertion: string;
  /** Empty for a mute card, and where the adapter cannot learn it. */
  readonly atr: Uint8Array;
  /** Another program is connected, so reaching the card may take long. */
  readonly inUse?: boolean;
}

export interface ReaderSnapshot {
  readonly name: string;
  /** Without it, the type is worked out from the ATR. */
  readonly type?: ReaderType;
  readonly card?: CardPresence;
}

export interface DiscoveryHost {
  readonly services: Services;
  /** Gives all present readers. The manager works out what changed. */
  report(readers: readonly ReaderSnapshot[]): void;
  reportError(error: CardframeError, reader?: string): void;
}

export interface TransactionStart {
  readonly protocol: Protocol;
  readonly atr: Uint8Array;
  /** What happened since this connection's last transaction. */
  readonly change?: 'reset' | 'reset-or-swap';
}

/** Bound to one insertion: once that card has left, `begin` and `transmit` reject with `CARD_REMOVED`. */
export interface Connection {
  /** Keeps the connection even while the application has not used the card, as an exclusive one must be. */
  readonly keepOpen?: boolean;
  /** Keeps others out. Reject with `CARD_BUSY` and the core tries again. */
  begin(): Promise<TransactionStart>;
  /** Sends the bytes once, as they are, and gives the answer with its status word. */
  transmit(command: Uint8Array): Promise<Uint8Array>;
  end(): Promise<void>;
  /** May come at any time, and ends an open transaction too. An adapter that cannot reset a card leaves it. */
  close(disposition: 'leave' | 'reset'): Promise<void>;
}

/** An entry of the feature list of PC/SC part 10. */
export interface ReaderFeature {
  readonly tag: number;
  /** The specification's name without `FEATURE_`, such as `VERIFY_PIN_DIRECT`. Absent for an unknown tag. */
  readonly name?: string;
  readonly controlCode: number;
}

export interface DiscoveryPlugin {
  readonly kind: 'discovery';
  readonly name: string;
  readonly apiVersion: number;
  /** Resolves after the first report. */
  start(host: DiscoveryHost): Promise<void>;
  stop(): Promise<void>;
  connect(reader: string, insertion: string): Promise<Connection>;
  /** A command to the reader itself, with or without a card in it. */
  control?(reader: string, code: number, data: Uint8Array): Promise<Uint8Array>;
  readerFeatures?(reader: string): Promise<ReaderFeature[]>;
}
