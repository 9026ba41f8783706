import {
  type Command,
  type CommandContext,
  type CommandDescription,
  Ins,
  readUint,
  type Sensitivity,
  splitBytes,
} from '@cardframe/core';
import { Df, Ef } from './files.js';

const PUBLIC_FILES: readonly number[] = [Ef.DIR, Ef.PBR, Ef.AD, Ef.SPN];

interface KeyFile {
  readonly fid: number;
  readonly sfi?: number;
  readonly records?: true;
  /** Absent for a file of the application itself. */
  readonly directory?: number;
}

// Session keys and security contexts, 3GPP TS 31.102: Kc, KcGPRS, Keys, KeysPS, GBABP, EPSNSC, and those of DF.5GS.
const KEY_FILES: readonly KeyFile[] = [
  ...[0x6f20, 0x6f52, 0x6fd6].map((fid) => ({ fid })),
  { fid: 0x6f08, sfi: 0x08 },
  { fid: 0x6f09, sfi: 0x09 },
  { fid: 0x6fe4, sfi: 0x18, records: true },
  { fid: 0x4f20, sfi: 0x01, directory: 0x5f3b },
  { fid: 0x4f52, sfi: 0x02, directory: 0x5f3b },
  { fid: 0x4f03, sfi: 0x03, directory: 0x5fc0, records: true },
  { fid: 0x4f04, sfi: 0x04, directory: 0x5fc0, records: true },
  { fid: 0x4f05, sfi: 0x05, directory: 0x5fc0 },
];

function sensitivityOf({ ins, p1, p2 }: Command, { selected = new Uint8Array() }: CommandContext): Sensitivity {
  const records = ins !== Ins.READ_BINARY && ins !== Ins.UPDATE_BINARY;
  const ids = splitBytes(selected, 2).map((id) => readUint(id, 0, id.length));
  const fid = ids.at(-1) ?? 0;
  const keys = ids.includes(Df.PHONEBOOK) ? [] : KEY_FILES.filter((key) => (key.records ?? false) === records);
  const sfi = records ? p2 >> 3 : p1 & 0x80 && p1 & 0x1f;
  if (sfi) {
    // Only the last SELECT is known. After a bare 4Fxx, records are taken for the phonebook's unless it named a key file.
    const deep = fid >> 8 === 0x4f;
    const afterKey = KEY_FILES.some((key) => key.fid === fid && key.directory === 0x5fc0);
    const isNear = ({ directory }: KeyFile) =>
      directory ? ids.includes(directory) || afterKey || (deep && !records) : !deep;
    return keys.some((key) => key.sfi === sfi && isNear(key)) ? 'secret' : 'personal';
  }
  // Programmable cards keep Ki, OPc and the PINs in files of their makers' own, outside the standard ranges.
  if (keys.some((key) => key.fid === fid) || ![0x2f, 0x4f, 0x6f].includes(fid >> 8)) return 'secret';
  return PUBLIC_FILES.includes(fid) ? 'public' : 'personal';
}

const NAMED: Readonly<Record<number, CommandDescription>> = {
  0x10: { name: 'TERMINAL PROFILE', data: 'public' },
  0x12: { name: 'FETCH' },
  0x14: { name: 'TERMINAL RESPONSE' },
  [Ins.CHANGE_REFERENCE_DATA]: { name: 'CHANGE PIN' },
  [Ins.DISABLE_VERIFICATION]: { name: 'DISABLE PIN' },
  [Ins.ENABLE_VERIFICATION]: { name: 'ENABLE PIN' },
  0x32: { name: 'INCREASE' },
  0x88: { name: 'AUTHENTICATE' },
  [Ins.SELECT]: { response: 'public' },
  0xf2: { name: 'STATUS', response: 'public', readOnly: true },
};

export function describeSimCommand(command: Command, context: CommandContext): CommandDescription | undefined {
  switch (command.ins) {
    case Ins.READ_BINARY:
    case Ins.READ_RECORD:
      return { response: sensitivityOf(command, context) };
    case Ins.UPDATE_BINARY:
    case Ins.UPDATE_RECORD:
      return { data: sensitivityOf(command, context) };
    case Ins.SEARCH_RECORD:
      return { data: sensitivityOf(command, context) === 'secret' ? 'secret' : 'personal', response: 'personal' };
    case Ins.RESET_RETRY_COUNTER:
      // Without data it asks for the counter.
      return { name: 'UNBLOCK PIN', readOnly: !command.data?.length };
    default:
      return NAMED[command.ins];
  }
}
