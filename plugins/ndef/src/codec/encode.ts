import { CardframeError } from '@cardframe/core';
import { encodeFrames, type Frame, NOTHING, Tnf, uint32 } from './framing.js';
import { encodeText, encodeUri, POSTER_ACTIONS, toUtf8 } from './payloads.js';
import type { NdefRecord, SmartPosterRecord, TextRecord } from './records.js';

export interface NdefEncodeOptions {
  /** Splits each longer payload into chunks of this many bytes. */
  readonly chunkSize?: number;
}

const MEDIA_TYPE = { pattern: /^(?=[ -~]{3,255}$)[^/ ]+\/./, wanted: 'a mediaType such as text/vcard' };

const NAMED = {
  external: { tnf: Tnf.EXTERNAL, pattern: /^(?=[!-~]{3,255}$)[^:]+:./, wanted: 'a name such as example.com:asset' },
  'well-known': { tnf: Tnf.WELL_KNOWN, pattern: /^[!-~]{1,255}$/, wanted: 'a name of 1 to 255 ASCII characters' },
  'absolute-uri': { tnf: Tnf.ABSOLUTE_URI, pattern: /^[!-~]{1,255}$/, wanted: 'a URI in ASCII as its name' },
};

const matches = (value: unknown, pattern: RegExp) => typeof value === 'string' && pattern.test(value);
const isList = (value: unknown): boolean => Array.isArray(value);
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;

/** Encodes one record. Its errors name the record and never quote it, since it may be personal. */
class RecordEncoder {
  constructor(
    private readonly label: string,
    private readonly inPoster = false,
  ) {}

  encode(record: NdefRecord): Frame {
    this.#need(isObject(record), "to be an object such as { type: 'uri', uri }");
    const { id = NOTHING } = record;
    this.#need(id instanceof Uint8Array && id.length <= 0xff, 'its id as a Uint8Array of at most 255 bytes');
    this.#need(record.type !== 'empty' || id.length === 0, 'a type other than empty to have an id');
    const [tnf, type, payload] = this.#content(record);
    this.#need(payload instanceof Uint8Array, 'its data as a Uint8Array');
    return { tnf, type: toUtf8(type), id, payload };
  }

  #content(record: NdefRecord): [tnf: number, type: string, payload: Uint8Array] {
    switch (record.type) {
      case 'uri':
        this.#need(matches(record.uri, /^[^\p{Cc}\p{Cs}]+$/u), 'a uri that is not empty and has no control characters');
        return [Tnf.WELL_KNOWN, 'U', encodeUri(record.uri)];
      case 'text':
        return [Tnf.WELL_KNOWN, 'T', this.#text(record)];
      case 'smart-poster':
        return [Tnf.WELL_KNOWN, 'Sp', this.#poster(record)];
      case 'mime':
        this.#need(matches(record.mediaType, MEDIA_TYPE.pattern), MEDIA_TYPE.wanted);
        return [Tnf.MEDIA, record.mediaType, record.data];
      case 'external':
      case 'well-known':
      case 'absolute-uri': {
        const { tnf, pattern, wanted } = NAMED[record.type];
        this.#need(matches(record.name, pattern), wanted);
        return [tnf, record.name, record.data];
      }
      case 'unknown':
        return [Tnf.UNKNOWN, '', record.data];
      case 'empty':
        return [Tnf.EMPTY, '', NOTHING];
      default:
        throw this.#lacks(
          'a type of uri, text, smart-poster, mime, external, well-known, absolute-uri, unknown or empty',
        );
    }
  }

  #text(record: TextRecord): Uint8Array {
    const { text, language = 'en', encoding = 'utf-8' } = record;
    this.#need(matches(text, /^\P{Cs}*$/u), 'its text as a string without half characters');
    this.#need(matches(language, /^[\w-]{0,63}$/), 'a language such as en or de-CH');
    this.#need(matches(encoding, /^utf-(8|16)$/), 'an encoding of utf-8 or utf-16');
    return encodeText(record);
  }

  /** NFC Forum Smart Poster RTD 1.0 clause 3.3. */
  #poster({ uri, titles = [], action, size, mediaType, records = [] }: SmartPosterRecord): Uint8Array {
    this.#need(!this.inPoster, 'to hold no other smart poster');
    this.#need(isList(titles) && isList(records), 'its titles and its records as arrays');
    const parts: NdefRecord[] = [{ type: 'uri', uri }, ...titles.map((title) => ({ ...title, type: 'text' as const }))];
    const add = (name: string, data: ArrayLike<number>) =>
      parts.push({ type: 'well-known', name, data: Uint8Array.from(data) });
    if (action !== undefined) {
      this.#need(POSTER_ACTIONS.includes(action), 'an action of do, save or edit');
      add('act', [POSTER_ACTIONS.indexOf(action)]);
    }
    if (size !== undefined) {
      this.#need(size >>> 0 === size, 'a size from 0 to 4294967295');
      add('s', uint32(size));
    }
    if (mediaType !== undefined) {
      this.#need(matches(mediaType, MEDIA_TYPE.pattern), MEDIA_TYPE.wanted);
      add('t', toUtf8(mediaType));
    }
    const inner = new RecordEncoder(this.label, true);
    return encodeFrames([...parts, ...records].map((part) => inner.encode(part)));
  }

  #need(condition: boolean, what: string): void {
    if (!condition) throw this.#lacks(what);
  }

  #lacks(what: string): CardframeError {
    return new CardframeError('INVALID_ARGUMENT', `${this.label} needs ${what}.`);
  }
}

/** No records give no bytes, which is how a tag holds an empty message. */
export function encodeNdef(records: readonly NdefRecord[], { chunkSize }: NdefEncodeOptions = {}): Uint8Array {
  if (!isList(records)) throw new CardframeError('INVALID_ARGUMENT', 'Give the records as an array.');
  if (chunkSize !== undefined && !(Number.isInteger(chunkSize) && chunkSize > 0)) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give chunkSize as a whole number, 1 or more.');
  }
  const frames = Array.from(records, (record, index) => new RecordEncoder(`Record ${index + 1}`).encode(record));
  return encodeFrames(frames, chunkSize);
}
