import { CardframeError } from '../errors.js';

// ISO/IEC 7816-4 clause 5.4.1. GlobalPlatform and ETSI give their proprietary classes the same layout.

export const CHAINING_BIT = 0x10;
export const MAX_LOGICAL_CHANNEL = 19;
/** PC/SC part 3: the reader answers these itself. */
export const READER_CLASS = 0xff;

const isFurther = (cla: number) => (cla & 0x40) !== 0;
const isGsm = (cla: number) => (cla & 0xf0) === 0xa0;

export function isProprietary(cla: number): boolean {
  return (cla & 0x80) !== 0 && !isGsm(cla);
}

export function logicalChannelOf(cla: number): number {
  if (cla === READER_CLASS) return 0;
  return isFurther(cla) ? 4 + (cla & 0x0f) : cla & 0x03;
}

/** Moves a class byte to another channel, and keeps its chaining and secure messaging marks. */
export function onLogicalChannel(cla: number, channel: number): number {
  if (cla === READER_CLASS) return cla;
  if (channel < 4 && !isFurther(cla)) return (cla & 0xfc) | channel;
  if (isGsm(cla)) throw new CardframeError('NOT_SUPPORTED', 'Class A0 reaches only the logical channels 0 to 3.');
  const secure = hasSecureMessaging(cla);
  const kept = cla & (0x80 | CHAINING_BIT);
  if (channel >= 4) return kept | 0x40 | (secure ? 0x20 : 0) | (channel - 4);
  return kept | (secure ? (cla & 0x80 ? 0x04 : 0x08) : 0) | channel;
}

/** The class for GET RESPONSE and ENVELOPE: the same channel, with no other mark. */
export function transportClass(cla: number): number {
  return cla === READER_CLASS || isGsm(cla) ? cla : onLogicalChannel(0, logicalChannelOf(cla));
}

export function hasSecureMessaging(cla: number): boolean {
  return cla !== READER_CLASS && (cla & (isFurther(cla) ? 0x20 : 0x0c)) !== 0;
}
