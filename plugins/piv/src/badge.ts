import {
  CardframeError,
  type CallOptions,
  type Channel,
  type FeatureChannel,
  hasCode,
  type RunOptions,
  type Services,
  type Session,
} from '@cardframe/core';
import { getData, select } from './application.js';
import type { DataObject } from './objects.js';
import { primaryPin, verification } from './pin-reference.js';

/** For a call that may need the PIN. */
export interface PivAccessOptions extends CallOptions {
  /** Without it, the manager's `pinPrompt` is asked if the card wants a PIN. */
  readonly pin?: string;
  /** Sends the PIN even if a wrong one would block it. */
  readonly allowLastTry?: boolean;
}

/** What detection learned of one card, for all of its features. */
export interface Badge {
  readonly contactless: boolean;
  readonly services: Services;
  /** The CHUID as it was last read to tell this card from others. Each reading is a new object. */
  identified?: { readonly chuid: Uint8Array | undefined };
}

/** Runs the work in one transaction, with the PIV application selected. */
export function inApplication<T>(
  session: Session,
  work: (channel: FeatureChannel) => Promise<T>,
  options?: RunOptions,
): Promise<T> {
  return session.run(async (channel) => {
    await select(channel);
    return work(channel);
  }, options);
}

/** SP 800-73-4 part 2 clause 3.2.1: without secure messaging, anyone nearby could listen in. */
export function requireContact({ contactless }: Badge, what = 'the PIN'): void {
  if (!contactless) return;
  const message = `This needs ${what}, which is never sent over a contactless reader. Use a contact reader.`;
  throw new CardframeError('ACCESS_DENIED', message);
}

export async function unlock(channel: FeatureChannel, badge: Badge): Promise<void> {
  requireContact(badge);
  await channel.unlock(verification(channel, await primaryPin(channel)));
}

/** Presents the PIN only if the card refuses without, and then tries once more. */
export async function withAccess<T>(channel: FeatureChannel, badge: Badge, work: (channel: Channel) => Promise<T>) {
  try {
    return await work(channel);
  } catch (error) {
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
    await unlock(channel, badge);
    return await work(channel);
  }
}

/** One feature call that reads and decodes one object. */
export function objectReader<T>(session: Session, badge: Badge, object: DataObject, decode: (bytes: Uint8Array) => T) {
  return async (options?: PivAccessOptions): Promise<T | undefined> => {
    const read = (channel: Channel) => getData(channel, object);
    const bytes = await inApplication(
      session,
      (channel) => (object.access === 'pin' ? withAccess(channel, badge, read) : read(channel)),
      options,
    );
    return bytes && decode(bytes);
  };
}
