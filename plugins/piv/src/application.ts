import {
  CardframeError,
  type Channel,
  encodeTlv,
  findTlv,
  fromHex,
  hasCode,
  Ins,
  isSuccess,
  parseTlv,
  type Response,
  statusError,
} from '@cardframe/core';
import { decoding, malformed } from './codecs/container.js';
import type { DataObject } from './objects.js';

// The card commands of SP 800-73-4 part 2 clause 3. No vendor's command is used.

export const PivIns = { GET_DATA: 0xcb, PUT_DATA: 0xdb, GENERAL_AUTHENTICATE: 0x87, GENERATE_KEY: 0x47 } as const;

/** The elements of the dynamic authentication template. */
export const Auth = { WITNESS: 0x80, CHALLENGE: 0x81, RESPONSE: 0x82, EXPONENTIATION: 0x85 } as const;

/** Without the version, so that every version answers. */
export const AID = fromHex('A0 00 00 03 08 00 00 10 00');

const ABSENT = [0x6a82, 0x6a88];
const LOCKED = [0x6982, 0x6900, 0x6983];

export function trySelect(channel: Channel): Promise<Response> {
  return channel.transmit({ cla: 0, ins: Ins.SELECT, p1: 0x04, p2: 0, data: AID, le: 256 });
}

export async function select(channel: Channel): Promise<void> {
  const { sw } = await trySelect(channel);
  if (!isSuccess(sw)) throw statusError(sw, 'select the PIV application');
}

/** Each way of saying that a PIN is missing becomes `ACCESS_DENIED`. */
export function refusal(sw: number, action: string): CardframeError {
  return statusError(sw, action, LOCKED.includes(sw) ? 'ACCESS_DENIED' : 'CARD_REFUSED');
}

/** Whether the error is about one object or key, and the card can go on. */
export function isLocalFault(error: unknown): error is CardframeError {
  return hasCode(error, 'BAD_DATA', 'ACCESS_DENIED', 'CARD_REFUSED', 'NOT_SUPPORTED');
}

export function tagList({ tag }: DataObject): Uint8Array {
  return encodeTlv(0x5c, fromHex(tag.toString(16)));
}

/** Clause 3.1.2. Gives the content, or nothing where the object is absent or empty. */
export async function getData(channel: Channel, object: DataObject): Promise<Uint8Array | undefined> {
  const command = { cla: 0, ins: PivIns.GET_DATA, p1: 0x3f, p2: 0xff, data: tagList(object), le: 256 };
  const { data, sw } = await channel.transmit(command);
  if (ABSENT.includes(sw)) return undefined;
  if (!isSuccess(sw)) throw refusal(sw, `give the ${object.label}`);
  const content = decoding(object.label, () => {
    const [outer] = parseTlv(data);
    if (outer && outer.tag !== 0x53 && outer.tag !== object.tag) throw malformed('It comes under the wrong tag.');
    // The discovery object and the BIT group have a tag of their own, which some cards put inside 53 all the same.
    const wrapped = outer?.tag === 0x53 && object.tag <= 0xffff;
    return (wrapped ? findTlv(parseTlv(outer.value), object.tag) : undefined) ?? outer?.value;
  });
  return content?.some((byte) => byte !== 0x00 && byte !== 0xfe) ? content : undefined;
}

export interface Authentication {
  readonly algorithm: number;
  readonly key: number;
  readonly send: readonly (readonly [tag: number, value: ArrayLike<number>])[];
  /** The tag of the element to give back. */
  readonly expect?: number;
  /** Completes "The card refused to …". */
  readonly action: string;
}

/** Clause 3.2.4. */
export async function generalAuthenticate(channel: Channel, request: Authentication): Promise<Uint8Array> {
  const { algorithm: p1, key: p2, send, expect, action } = request;
  const data = encodeTlv(0x7c, ...send.map(([tag, value]) => encodeTlv(tag, value)));
  const le = expect === undefined ? undefined : 256;
  const response = await channel.transmit({ cla: 0, ins: PivIns.GENERAL_AUTHENTICATE, p1, p2, data, le });
  if (!isSuccess(response.sw)) throw refusal(response.sw, action);
  if (expect === undefined) return response.data;
  return decoding("card's answer", () => {
    const value = findTlv(parseTlv(findTlv(parseTlv(response.data), 0x7c) ?? new Uint8Array()), expect);
    if (!value?.length) throw malformed('It holds no result.');
    return new Uint8Array(value);
  });
}
