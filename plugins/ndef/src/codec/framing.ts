import { CardframeError, concatBytes, readUint, splitBytes, uint16 } from '@cardframe/core';

// NFC Forum NDEF 1.0 clause 3.2 (record layout) and clause 2.3.3 (chunks).

export const Tnf = { EMPTY: 0, WELL_KNOWN: 1, MEDIA: 2, ABSOLUTE_URI: 3, EXTERNAL: 4, UNKNOWN: 5, UNCHANGED: 6 };

const Flag = { MB: 0x80, ME: 0x40, CF: 0x20, SR: 0x10, IL: 0x08 };
const TNF_MASK = 0x07;
const TERMINATOR = 0xfe;

export const NOTHING = new Uint8Array();

/** A record as its header tells it, with its chunks joined. */
export interface Frame {
  readonly tnf: number;
  readonly type: Uint8Array;
  readonly id: Uint8Array;
  readonly payload: Uint8Array;
}

export const uint32 = (value: number) => [...uint16(value >>> 16), ...uint16(value)];

/** For lists too long to spread into arguments. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function parseFrames(bytes: Uint8Array): Frame[] {
  const frames: Frame[] = [];
  let chunks: Frame[] = [];
  let offset = 0;
  const damaged = (problem: string) => new CardframeError('BAD_DATA', `The NDEF message is damaged: ${problem}.`);
  const take = (length: number) => {
    if (length > bytes.length - offset) throw damaged(`record ${frames.length + 1} runs past its end`);
    return bytes.subarray(offset, (offset += length));
  };
  const number = (length: number) => readUint(take(length), 0, length);

  for (let ended = bytes.length === 0; !ended;) {
    if (offset === bytes.length) throw damaged('it stops before its last record');
    const header = number(1);
    const typeLength = number(1);
    const payloadLength = number(header & Flag.SR ? 1 : 4);
    const idLength = header & Flag.IL ? number(1) : 0;
    const chunk = { tnf: header & TNF_MASK, type: take(typeLength), id: take(idLength), payload: take(payloadLength) };
    const [first = chunk] = chunks;
    ended = (header & Flag.ME) !== 0;
    if ((chunk.tnf === Tnf.UNCHANGED) === (first === chunk) || (ended && header & Flag.CF)) {
      throw damaged(`the chunks of record ${frames.length + 1} are incomplete`);
    }
    chunks.push(chunk);
    if (header & Flag.CF) continue;
    frames.push({ ...first, id: Uint8Array.from(first.id), payload: joinBytes(chunks.map(({ payload }) => payload)) });
    chunks = [];
  }
  // Some writers count their padding or the terminator TLV into the length.
  if (bytes.subarray(offset).some((byte) => byte !== 0 && byte !== TERMINATOR)) {
    throw damaged(`${bytes.length - offset} bytes follow its last record`);
  }
  return frames;
}

function encodeFrame({ tnf, type, id, payload }: Frame, flags: number): Uint8Array {
  const short = payload.length <= 0xff;
  const header = flags | tnf | (short ? Flag.SR : 0) | (id.length > 0 ? Flag.IL : 0);
  const lengths = [type.length, ...(short ? [payload.length] : uint32(payload.length))];
  return concatBytes([header], lengths, id.length > 0 ? [id.length] : [], type, id, payload);
}

export function encodeFrames(frames: readonly Frame[], chunkSize = Infinity): Uint8Array {
  const chunks = frames.flatMap((frame) => {
    const payloads = frame.payload.length > chunkSize ? splitBytes(frame.payload, chunkSize) : [frame.payload];
    return payloads.map((payload, index) => ({
      frame: index === 0 ? { ...frame, payload } : { tnf: Tnf.UNCHANGED, type: NOTHING, id: NOTHING, payload },
      flags: index < payloads.length - 1 ? Flag.CF : 0,
    }));
  });
  return joinBytes(
    chunks.map(({ frame, flags }, index) =>
      encodeFrame(frame, flags | (index === 0 ? Flag.MB : 0) | (index === chunks.length - 1 ? Flag.ME : 0)),
    ),
  );
}
