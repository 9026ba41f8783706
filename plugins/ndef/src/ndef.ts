import {
  type CallOptions,
  CardframeError,
  type Channel,
  defineFeature,
  type LongCallOptions,
  type Progress,
  type Session,
} from '@cardframe/core';
import { decodeNdef } from './codec/decode.js';
import { encodeNdef } from './codec/encode.js';
import type { NdefRecord } from './codec/records.js';

export interface NdefStatus {
  /** The NFC Forum tag type. Later releases may add types. */
  readonly tagType: number;
  /** False for a tag without a capability container. It holds no message and takes none. */
  readonly formatted: boolean;
  readonly writable: boolean;
  /** The longest message that fits, in bytes. */
  readonly capacity: number;
}

/** The NDEF message of a tag. */
export interface Ndef {
  status(options?: CallOptions): Promise<NdefStatus>;
  read(options?: LongCallOptions): Promise<NdefRecord[]>;
  /** Replaces the message. A tag that is pulled meanwhile holds the old message, an empty one or the new one. */
  write(records: readonly NdefRecord[], options?: LongCallOptions): Promise<void>;
  /** The message as the tag holds it, even a damaged one. */
  readBytes(options?: LongCallOptions): Promise<Uint8Array>;
  /** Like `write`, for a message that is encoded already. */
  writeBytes(message: Uint8Array, options?: LongCallOptions): Promise<void>;
}

export const Ndef = defineFeature<Ndef>('ndef');

export type Report = (progress: Progress) => void;

/** How one type of tag keeps its message. It lives for one transaction. */
export interface Mapping {
  status(): Promise<NdefStatus>;
  read(report: Report): Promise<Uint8Array>;
  write(message: Uint8Array, report: Report): Promise<void>;
}

export const untouched = (code: CardframeError['code'], problem: string, advice: string) =>
  new CardframeError(code, `${problem}, so nothing was written. ${advice}`);

/** For a write access condition that is not 0. Both tag types use all ones for "never". */
export function writeAccessError(never: boolean): CardframeError {
  return never
    ? untouched('READ_ONLY', 'The tag is read-only', 'Use another tag.')
    : untouched('READ_ONLY', "The tag's maker guards writing in a way of its own", "Unlock it with the maker's tool.");
}

export function checkRoom({ length }: Uint8Array, capacity: number): void {
  if (length <= capacity) return;
  const problem = `The message has ${length} bytes and the tag has room for ${capacity}`;
  throw untouched('DOES_NOT_FIT', problem, 'Shorten it, or use a larger tag.');
}

export function createNdef(session: Session, open: (channel: Channel) => Promise<Mapping>): Ndef {
  const run = <T>(options: LongCallOptions = {}, work: (mapping: Mapping, report: Report) => Promise<T>) =>
    session.run(async (channel) => work(await open(channel), (progress) => options.onProgress?.(progress)), options);

  const readBytes: Ndef['readBytes'] = (options) => run(options, (mapping, report) => mapping.read(report));
  const store = (message: Uint8Array, options?: LongCallOptions) =>
    run(options, (mapping, report) => mapping.write(message, report));

  return {
    status: (options) => run(options, (mapping) => mapping.status()),
    read: async (options) => decodeNdef(await readBytes(options)),
    write: async (records, options) => store(encodeNdef(records), options),
    readBytes,
    async writeBytes(message, options) {
      decodeNdef(message);
      await store(Uint8Array.from(message), options);
    },
  };
}
