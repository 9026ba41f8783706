/// <reference lib="esnext.disposable" preserve="true" />
import type { Command } from '../apdu/command.js';
import type { Response } from '../apdu/response.js';
import { attempt, bounded } from '../async/bounded.js';
import { Queue } from '../async/queue.js';
import { CardframeError } from '../errors.js';
import type { CallOptions } from '../features/call-options.js';
import type { Features } from '../features/feature.js';
import type { Reader } from '../manager/reader.js';
import type { Channel } from '../plugin/card-plugin.js';
import { withCall } from './call.js';
import { createChannel, toCommand } from './channel.js';
import type { Recognition } from './detection.js';
import { FeatureSet } from './feature-set.js';
import { type Link, unreleasedError } from './link.js';
import { CardSession } from './session.js';

export interface TransactionChannel extends Channel {
  /** The card's features, run inside this transaction. They never prompt for a PIN. */
  readonly features: Features;
}

export interface Card extends AsyncDisposable {
  readonly reader: Reader;
  /** Empty for a mute card. */
  readonly atr: Uint8Array;
  /** What the card plugins recognised, such as `['sim', 'uicc']`. */
  readonly types: readonly string[];
  readonly features: Features;
  /** False once the card has left or has been disconnected. */
  readonly connected: boolean;
  /** Sends one command in a transaction of its own, and gives the whole answer, whatever its status word. */
  transmit(command: Uint8Array | Command, options?: CallOptions): Promise<Response>;
  /** Keeps other calls and other programs out while the callback runs. The callback is run once at most. */
  transaction<T>(work: (channel: TransactionChannel) => T | Promise<T>, options?: CallOptions): Promise<T>;
  /** Lets the calls under way finish, then lets go of the card, with a reset if a PIN was verified. */
  disconnect(): Promise<void>;
  /** A status word in plain words, as this card's plugins would put it. */
  describeStatus(sw: number): string;
}

export function createCard(reader: Reader, link: Link, { atr, types, offers }: Recognition): Card {
  const { clock } = link.settings.services;
  const session = new CardSession(link);

  const transaction: Card['transaction'] = (work, options = {}) =>
    withCall(clock, options, link.call, (call) => {
      if (typeof work !== 'function') throw new CardframeError('INVALID_ARGUMENT', 'Give transaction a callback.');
      return link.transaction(({ send }) => {
        const queue = new Queue();
        const features = new FeatureSet(offers, session.within(send, queue, call));
        return attempt(() => work({ ...createChannel(send, call, link, queue), features }));
      }, call);
    });

  const disconnect = async () => {
    await link.drain();
    const reason = new CardframeError('CARD_DISCONNECTED', 'This card was disconnected. Insert it again to use it.');
    const { busyTimeoutMs, commandTimeoutMs } = link.settings;
    const error = () => unreleasedError(link.reader);
    await bounded(link.close(reason), [], { clock, ms: busyTimeoutMs + commandTimeoutMs, error });
  };

  return {
    reader,
    atr,
    types,
    features: new FeatureSet(offers, session),
    get connected() {
      return !link.life.error;
    },
    async transmit(input, options = {}) {
      const command = toCommand(input);
      return await withCall(clock, options, link.call, (call) =>
        link.transaction(({ send }) => send(command, call), call),
      );
    },
    transaction,
    disconnect,
    describeStatus: (sw) => link.vocabulary.describeStatus(sw),
    [Symbol.asyncDispose]: disconnect,
  };
}
