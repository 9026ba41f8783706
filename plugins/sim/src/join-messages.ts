import { concatBytes, hasCode } from '@cardframe/core';
import { decodeSmsPdu, type SmsEncoding, type SmsPdu, textOf } from './codecs/sms.js';
import { describeFailure, type Stored } from './records.js';

/** A stored short message, with its parts joined. */
export interface Message {
  /** Opaque. It holds until the message is removed. */
  readonly id: string;
  /** This and the fields after it are absent where a damaged record does not tell. */
  readonly status?: 'read' | 'unread' | 'sent' | 'unsent';
  readonly type?: SmsPdu['type'];
  /** The sender of a `deliver`, otherwise the recipient: a number, or a name. */
  readonly address?: string;
  /** The service centre. */
  readonly smsc?: string;
  /** ISO 8601, with the service centre's offset. A `submit` has none. */
  readonly timestamp?: string;
  readonly encoding?: SmsEncoding;
  /** Absent for `8bit`, which has `data`. */
  readonly text?: string;
  readonly data?: Uint8Array;
  readonly ports?: SmsPdu['ports'];
  /** How many parts it was sent in. */
  readonly parts: number;
  /** The parts, from 1, that the card does not hold. */
  readonly missingParts?: readonly number[];
  /** Present when the stored message is damaged, and says how. */
  readonly damaged?: string;
}

/** A record of EF.SMS that is in use, 3GPP TS 31.102 clause 4.2.25. */
export interface Part {
  readonly position: number;
  readonly status?: Message['status'];
  readonly pdu?: SmsPdu;
  readonly damaged?: string;
}

const STATUSES = ['read', 'unread', 'sent', 'unsent'] as const;

/** Returns nothing for a free record. Some cards come with FF in place of the status 00. */
export function toPart(record: Stored, position: number): Part | undefined {
  if (typeof record === 'number') return { position, damaged: describeFailure(record) };
  const [first = 0] = record;
  if ((first & 0x01) === 0 || first === 0xff) return undefined;
  const status = STATUSES[(first >> 1) & 0x03];
  try {
    const pdu = decodeSmsPdu(record.subarray(1));
    return { position, status, pdu, damaged: pdu.damaged };
  } catch (error) {
    if (!hasCode(error, 'BAD_DATA')) throw error;
    return { position, status, damaged: 'the record holds no valid message' };
  }
}

const partNumber = ({ pdu }: Part) => pdu?.concat?.part ?? 1;

function distance(a: Part | undefined, b: Part): number {
  const seconds = (part?: Part) => Date.parse(part?.pdu?.timestamp ?? '') / 1000 || 0;
  return Math.abs(seconds(a) - seconds(b)) + Math.abs((a?.position ?? 0) - b.position) / 1000;
}

export const firstPosition = (parts: readonly Part[]) => Math.min(...parts.map(({ position }) => position));

/** The parts of each message, in order. Senders use a reference again, so a part joins the message nearest in time. */
export function groupParts(parts: readonly Part[]): Part[][] {
  const keyOf = ({ pdu, position }: Part) =>
    pdu?.concat ? JSON.stringify([pdu.type, pdu.address, pdu.concat.reference, pdu.concat.total]) : String(position);
  const byKey = new Map<string, Part[]>();
  for (const part of parts) byKey.set(keyOf(part), [...(byKey.get(keyOf(part)) ?? []), part]);

  const messages = [...byKey.values()].flatMap((related) => {
    const groups: Part[][] = [];
    for (const number of new Set(related.map(partNumber).sort((a, b) => a - b))) {
      const waiting = new Set(related.filter((part) => partNumber(part) === number));
      const pairs = groups.flatMap((group) =>
        [...waiting].map((part) => ({ group, part, gap: distance(group[0], part) })),
      );
      for (const { group, part } of pairs.sort((a, b) => a.gap - b.gap)) {
        if (!group.some((other) => partNumber(other) === number) && waiting.delete(part)) group.push(part);
      }
      groups.push(...Array.from(waiting, (part) => [part]));
    }
    return groups;
  });
  return messages.sort((a, b) => firstPosition(a) - firstPosition(b));
}

/** A character may be cut in two between parts, so neighbours in one coding are decoded together. */
function joinText(pdus: readonly SmsPdu[]): string {
  let text = '';
  let run: Uint8Array[] = [];
  for (const [index, { encoding, data, concat }] of pdus.entries()) {
    const next = pdus[index + 1];
    run.push(data);
    if (next?.encoding === encoding && next.concat?.part === (concat?.part ?? 0) + 1) continue;
    text += textOf(encoding, concatBytes(...run)) ?? '';
    run = [];
  }
  return text;
}

export function toMessage(parts: readonly Part[]): Message {
  const pdus = parts.flatMap(({ pdu }) => pdu ?? []);
  const { type, address, smsc, timestamp, encoding, ports, concat } = pdus[0] ?? {};
  const total = concat?.total ?? 1;
  const missing = Array.from({ length: total }, (_, index) => index + 1).filter(
    (number) => !parts.some((part) => partNumber(part) === number),
  );
  const status = (parts.find((part) => part.status === 'unread' || part.status === 'unsent') ?? parts[0])?.status;
  const damaged = [...new Set(parts.flatMap((part) => part.damaged ?? []))].join('; ');
  return {
    id: String(firstPosition(parts)),
    ...(status && { status }),
    ...(type && { type, address }),
    ...(smsc && { smsc }),
    ...(timestamp && { timestamp }),
    ...(encoding && { encoding }),
    ...(encoding &&
      (encoding === '8bit' ? { data: concatBytes(...pdus.map(({ data }) => data)) } : { text: joinText(pdus) })),
    ...(ports && { ports }),
    parts: total,
    ...(missing.length > 0 && { missingParts: missing }),
    ...(damaged && { damaged }),
  };
}
