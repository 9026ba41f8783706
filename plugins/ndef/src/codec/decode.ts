import { CardframeError, hasCode, readUint } from '@cardframe/core';
import { type Frame, parseFrames, Tnf } from './framing.js';
import { decodeText, decodeUri, fromUtf8, POSTER_ACTIONS } from './payloads.js';
import type { NdefRecord, SmartPosterRecord, TextRecord } from './records.js';

type PosterDetails = Pick<SmartPosterRecord, 'action' | 'size' | 'mediaType'>;

/** The record types that have a meaning only inside a poster. */
function posterDetail(record: NdefRecord): PosterDetails | undefined {
  if (record.type !== 'well-known') return undefined;
  const { name, data } = record;
  const action = name === 'act' && data.length === 1 ? POSTER_ACTIONS[readUint(data, 0)] : undefined;
  if (action) return { action };
  if (name === 's' && data.length === 4) return { size: readUint(data, 0, 4) };
  return name === 't' ? { mediaType: fromUtf8(data) } : undefined;
}

/** NFC Forum Smart Poster RTD 1.0 clause 3.3. */
function decodePoster(payload: Uint8Array): SmartPosterRecord {
  let uri: string | undefined;
  const details: PosterDetails = {};
  const titles: Omit<TextRecord, 'type'>[] = [];
  const records: NdefRecord[] = [];
  for (const frame of parseFrames(payload)) {
    const record = decodeRecord(frame, true);
    const detail = posterDetail(record);
    if (detail) Object.assign(details, detail);
    else if (record.type === 'uri' && uri === undefined) uri = record.uri;
    else if (record.type === 'text') titles.push({ ...decodeText(frame.payload), ...idOf(frame) });
    else records.push(record);
  }
  if (uri === undefined) throw new CardframeError('BAD_DATA', 'The smart poster holds no URI.');
  return { type: 'smart-poster', uri, titles, ...details, records };
}

/** A poster inside a poster stays as bytes, which bounds the depth. */
function decodeWellKnown(name: string, data: Uint8Array, inPoster: boolean): NdefRecord {
  try {
    if (name === 'U') return { type: 'uri', uri: decodeUri(data) };
    if (name === 'T') return { type: 'text', ...decodeText(data) };
    if (name === 'Sp' && !inPoster) return decodePoster(data);
    return { type: 'well-known', name, data };
  } catch (error) {
    if (!hasCode(error, 'BAD_DATA')) throw error;
    return { type: 'well-known', name, data, damaged: error.message };
  }
}

function decodeContent({ tnf, type, payload: data }: Frame, inPoster: boolean): NdefRecord {
  const name = fromUtf8(type);
  switch (tnf) {
    case Tnf.WELL_KNOWN:
      return decodeWellKnown(name, data, inPoster);
    case Tnf.MEDIA:
      return { type: 'mime', mediaType: name, data };
    case Tnf.ABSOLUTE_URI:
      return { type: 'absolute-uri', name, data };
    case Tnf.EXTERNAL:
      return { type: 'external', name, data };
    default:
      return tnf === Tnf.EMPTY && data.length === 0 ? { type: 'empty' } : { type: 'unknown', data };
  }
}

const idOf = ({ id }: Frame) => (id.length > 0 ? { id } : {});

function decodeRecord(frame: Frame, inPoster: boolean): NdefRecord {
  return { ...decodeContent(frame, inPoster), ...idOf(frame) };
}

/** Throws `BAD_DATA` if the records cannot be told apart. One whose payload is damaged comes with `damaged`. */
export function decodeNdef(message: Uint8Array): NdefRecord[] {
  if (!(message instanceof Uint8Array))
    throw new CardframeError('INVALID_ARGUMENT', 'Give the message as a Uint8Array.');
  return parseFrames(message).map((frame) => decodeRecord(frame, false));
}
