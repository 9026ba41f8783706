import { type Card, type NdefRecord, type NdefStatus, NfcTag, toHex } from '@cardframe/sdk';
import { printLine, printTable } from '../output.js';

const SHOWN_BYTES = 24;

export interface TagReport {
  readonly value: Record<string, unknown>;
  readonly print: () => void;
}

function withHex(value: unknown): unknown {
  if (value instanceof Uint8Array) return toHex(value);
  if (Array.isArray(value)) return value.map(withHex);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withHex(each)]));
}

function describeData(data: Uint8Array): string {
  const start = toHex(data.subarray(0, SHOWN_BYTES), ' ') + (data.length > SHOWN_BYTES ? ' …' : '');
  return `${data.length} ${data.length === 1 ? 'byte' : 'bytes'}  ${start}`;
}

function rowsOf(record: NdefRecord, indent = ''): string[][] {
  const row = (detail: string, content: string) => [indent + record.type, detail, content];
  switch (record.type) {
    case 'uri':
      return [row('', record.uri)];
    case 'text':
      return [row(record.language ?? '', record.text)];
    case 'smart-poster': {
      const titles = (record.titles ?? []).map((title) => ({ ...title, type: 'text' as const }));
      const parts = [...titles, ...(record.records ?? [])];
      return [row(record.action ?? '', record.uri), ...parts.flatMap((part) => rowsOf(part, '  '))];
    }
    case 'mime':
      return [row(record.mediaType, describeData(record.data))];
    case 'unknown':
      return [row('', describeData(record.data))];
    case 'empty':
      return [row('', '')];
    default:
      return [row(record.name, record.damaged ?? describeData(record.data))];
  }
}

function describeStatus(status?: NdefStatus): string {
  if (!status) return 'not available on this card';
  const { tagType, formatted, writable, capacity } = status;
  if (!formatted) return 'not formatted';
  return `Type ${tagType}, room for ${capacity} bytes, ${writable ? 'writable' : 'read-only'}`;
}

/** `ndef` is null for a card without the feature, and left out if only the status could not be had. */
export function reportTag(card: Card, records: readonly NdefRecord[], ndef?: NdefStatus | null): TagReport {
  const { uid, kind, name } = card.features.get(NfcTag);
  const hex = uid.length > 0 ? toHex(uid) : null;
  return {
    value: { reader: card.reader.name, uid: hex, kind, ndef, records: withHex(records) },
    print() {
      printTable([
        ['Reader', card.reader.name],
        ['UID', hex ?? 'not given by the reader'],
        ['Kind', name],
        ...(ndef === undefined ? [] : [['NDEF', describeStatus(ndef ?? undefined)]]),
      ]);
      if (ndef === null || ndef?.formatted === false) return;
      printLine();
      if (records.length === 0) printLine('The message is empty.');
      else printTable([['Record', 'Detail', 'Content'], ...records.flatMap((record) => rowsOf(record))]);
    },
  };
}
