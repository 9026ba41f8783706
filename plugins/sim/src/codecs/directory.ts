import { findTlv, parseTlv, readUint } from '@cardframe/core';
import { decodeAlpha } from './alpha.js';

export interface Application {
  readonly aid: Uint8Array;
  readonly label?: string;
}

/** A record of EF.DIR, ETSI TS 102 221 clause 13.1. */
export function decodeDirRecord(record: Uint8Array): Application[] {
  return parseTlv(record)
    .filter(({ tag }) => tag === 0x61)
    .flatMap(({ value }) => {
      const fields = parseTlv(value);
      const aid = findTlv(fields, 0x4f);
      const label = findTlv(fields, 0x50);
      return aid && aid.length >= 5 && aid.length <= 16 ? { aid, label: label && decodeAlpha(label) } : [];
    });
}

const PHONEBOOK_FILES = [
  'ADN',
  'IAP',
  'EXT1',
  'SNE',
  'ANR',
  'PBC',
  'GRP',
  'AAS',
  'GAS',
  'UID',
  'EMAIL',
  'CCP1',
] as const;

export interface PhonebookFile {
  /** How its records are linked to those of EF.ADN: 1, 2 or 3. */
  readonly type: number;
  readonly file: (typeof PHONEBOOK_FILES)[number];
  readonly fid: number;
  readonly sfi?: number;
  /** Of a type 2 file: which byte of EF.IAP points into it, from 0. */
  readonly iapIndex?: number;
}

/** A record of EF.PBR, 3GPP TS 31.102 clause 4.4.2.1. */
export function decodePbrRecord(record: Uint8Array): PhonebookFile[] {
  return parseTlv(record)
    .filter(({ tag }) => tag >= 0xa8 && tag <= 0xaa)
    .flatMap((group) =>
      parseTlv(group.value).flatMap(({ tag, value }, index) => {
        const file = PHONEBOOK_FILES[tag - 0xc0];
        if (!file || value.length < 2) return [];
        const type = group.tag - 0xa7;
        return { type, file, fid: readUint(value, 0, 2), sfi: value[2], ...(type === 2 && { iapIndex: index }) };
      }),
    );
}
