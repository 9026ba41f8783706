import type { Command } from '../apdu/command.js';
import type { CommandDescription } from '../apdu/instructions.js';
import type { Response } from '../apdu/response.js';
import type { ReaderType } from '../atr.js';
import type { CallOptions } from '../features/call-options.js';
import type { Feature } from '../features/feature.js';
import type { Services } from '../services.js';
import type { Transmit } from '../transport/transmit.js';

/** A way to the card, valid until the callback that received it has ended. */
export interface Channel {
  /** Gives the whole answer, whatever its status word. */
  transmit(command: Uint8Array | Command, options?: CallOptions): Promise<Response>;
  /** Opens a logical channel, sends the work's commands on it, and closes it. */
  logicalChannel<T>(work: (channel: Channel) => Promise<T>): Promise<T>;
  /**
   * A channel whose commands pass through one more layer, such as secure messaging. The layer gets one command at a
   * time and sends through `next`. The APDU log shows the commands on both sides of it.
   */
  wrap(layer: (next: Transmit) => Transmit): Channel;
}

/** How to present one of a card's PINs or PUKs. */
export interface PinReference {
  readonly name: string;
  /** Default: `pin`. A PUK must come with the call, and nobody is asked for it. */
  readonly kind?: 'pin' | 'puk';
  /** Spends no try. Returns nothing when the card does not tell. */
  triesLeft(): Promise<number | undefined>;
  /** Sends the PIN once, and throws unless the card accepts it. */
  verify(pin: string): Promise<void>;
}

export interface FeatureChannel extends Channel {
  /**
   * Presents the PIN. If none is at hand it throws; let that pass, and the core ends the transaction, asks,
   * and runs the work again. Call it before the first write: after one, the work is not run again.
   */
  unlock(reference: PinReference): Promise<void>;
}

export interface RunOptions extends CallOptions {
  /** A PIN that the caller already has, so that nobody is asked. */
  readonly pin?: string;
  readonly allowLastTry?: boolean;
}

export interface Session {
  /** Runs the work in one transaction. It may be run again, so it must assume nothing about what is selected. */
  run<T>(work: (channel: FeatureChannel) => Promise<T>, options?: RunOptions): Promise<T>;
}

export interface FeatureOffer {
  readonly feature: Feature<unknown>;
  readonly create: (session: Session) => unknown;
}

export function offer<T>(feature: Feature<T>, create: (session: Session) => NoInfer<T>): FeatureOffer {
  return { feature, create };
}

export interface DetectionContext {
  readonly atr: Uint8Array;
  readonly readerType: ReaderType;
  /** A storage card takes no APDUs, so here any class but FF, the reader's own, gets 6E00 without being sent. */
  readonly channel: Channel;
  readonly services: Services;
}

export interface Detection {
  readonly types: readonly string[];
  readonly features: readonly FeatureOffer[];
  /** Reads what tells this card from all others, without a PIN. It is compared after a reset and before a PIN. */
  readonly identify?: (channel: Channel) => Promise<string | undefined>;
}

export interface CommandContext {
  /** The data of the last SELECT that succeeded on this logical channel in this transaction. */
  readonly selected?: Uint8Array;
  /** The ATR of the card that gets the command. */
  readonly atr?: Uint8Array;
}

export interface CardPlugin {
  readonly kind: 'card';
  readonly name: string;
  readonly apiVersion: number;
  /** Returns nothing for a card that is not its kind. It must not write, and must not present a PIN. */
  detect(context: DetectionContext): Promise<Detection | undefined>;
  /** Names a command and says which of its bytes to mask. It cannot unmask what the standards make secret. */
  describeCommand?(command: Command, context: CommandContext): CommandDescription | undefined;
  describeStatus?(sw: number): string | undefined;
}
