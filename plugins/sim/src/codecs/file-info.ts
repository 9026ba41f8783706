import { CardframeError, findTlv, parseTlv, readUint } from '@cardframe/core';

export interface PinInfo {
  /** The key reference, which VERIFY takes as P2. */
  readonly reference: number;
  readonly enabled: boolean;
  readonly triesLeft?: number;
  readonly pukTriesLeft?: number;
}

/** What a card says of a file when it is selected. */
export interface FileInfo {
  readonly type: 'mf' | 'df' | 'transparent' | 'linear_fixed' | 'cyclic' | 'other';
  readonly fid?: number;
  readonly aid?: Uint8Array;
  readonly sfi?: number;
  readonly size?: number;
  readonly recordLength?: number;
  readonly recordCount?: number;
  /** Of a directory: the PIN that guards its user files. */
  readonly pin?: PinInfo;
  readonly pin2?: PinInfo;
}

const FCP = 0x62;
const UNIVERSAL_PIN = 0x11;
const MAX_RECORDS = 255;

/** ETSI TS 102 221 clause 9.5.2: a bit for each key reference, in order, says whether it is enabled. */
function decodePinTemplate(template: Uint8Array): Pick<FileInfo, 'pin' | 'pin2'> {
  const objects = parseTlv(template);
  const bits = findTlv(objects, 0x90) ?? [];
  const pins: PinInfo[] = [];
  let used = true;
  for (const { tag, value } of objects) {
    if (tag === 0x95) used = value[0] !== 0;
    if (tag !== 0x83) continue;
    const set = ((bits[pins.length >> 3] ?? 0) & (0x80 >> (pins.length % 8))) !== 0;
    const reference = readUint(value, 0);
    pins.push({ reference, enabled: set && (used || reference !== UNIVERSAL_PIN) });
    used = true;
  }
  const own = pins.filter(({ reference }) => reference >= 0x01 && reference <= 0x08);
  const universal = pins.filter(({ reference }) => reference === UNIVERSAL_PIN);
  const pin = [...own, ...universal].find(({ enabled }) => enabled) ?? own[0];
  return { pin, pin2: pins.find(({ reference }) => reference >= 0x81 && reference <= 0x88) };
}

/** File control parameters, ETSI TS 102 221 clause 11.1.1.3. */
export function decodeFcp(bytes: Uint8Array): FileInfo {
  const objects = parseTlv(findTlv(parseTlv(bytes), FCP) ?? new Uint8Array());
  const descriptor = findTlv(objects, 0x82);
  if (!descriptor) throw new CardframeError('BAD_DATA', 'The answer to SELECT has no file descriptor.');
  const numberIn = (tag: number) => {
    const value = findTlv(objects, tag);
    return value?.length && value.length <= 4 ? readUint(value, 0, value.length) : undefined;
  };
  const fid = numberIn(0x83);
  const kind = readUint(descriptor, 0) & 0x3f;
  if (kind === 0x38) {
    const template = findTlv(objects, 0xc6);
    return { type: 'df', fid, aid: findTlv(objects, 0x84), ...(template && decodePinTemplate(template)) };
  }
  const sfi = numberIn(0x88);
  const common = { fid, size: numberIn(0x80), sfi: sfi && sfi >> 3 };
  const structure = kind === 0x39 ? 0 : kind & 0x07;
  if (structure !== 2 && structure !== 6) return { type: structure === 1 ? 'transparent' : 'other', ...common };
  const records = { recordLength: readUint(descriptor, 2, 2), recordCount: readUint(descriptor, 4) };
  return { type: structure === 2 ? 'linear_fixed' : 'cyclic', ...common, ...records };
}

/** The answer of a 2G SIM to SELECT, 3GPP TS 51.011 clause 9.2.1. */
export function decodeGsmSelect(bytes: Uint8Array): FileInfo {
  const fid = readUint(bytes, 4, 2);
  const kind = readUint(bytes, 6);
  if (kind === 1 || kind === 2) {
    const triesAt = (offset: number) => ((bytes[offset] ?? 0) & 0x80 ? readUint(bytes, offset) & 0x0f : undefined);
    const code = (reference: number, enabled: boolean): PinInfo => ({
      ...{ reference, enabled },
      ...{ triesLeft: triesAt(16 + 2 * reference), pukTriesLeft: triesAt(17 + 2 * reference) },
    });
    const pin = bytes[13] === undefined ? undefined : code(1, bytes[13] < 0x80);
    const pin2 = triesAt(20) === undefined ? undefined : code(2, true);
    return { type: kind === 1 ? 'mf' : 'df', fid, pin, pin2 };
  }
  if (kind !== 4) throw new CardframeError('BAD_DATA', 'The answer to SELECT names no known type of file.');
  const size = readUint(bytes, 2, 2);
  const structure = readUint(bytes, 13);
  if (structure !== 1 && structure !== 3) return { type: structure === 0 ? 'transparent' : 'other', fid, size };
  const recordLength = readUint(bytes, 14);
  if (recordLength === 0) throw new CardframeError('BAD_DATA', 'The answer to SELECT gives records no length.');
  const recordCount = Math.min(Math.floor(size / recordLength), MAX_RECORDS);
  return { type: structure === 1 ? 'linear_fixed' : 'cyclic', fid, size, recordLength, recordCount };
}

export function decodeSelectResponse(bytes: Uint8Array): FileInfo {
  return bytes[0] === FCP ? decodeFcp(bytes) : decodeGsmSelect(bytes);
}
