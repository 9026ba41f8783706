import {
  type Command,
  type CommandContext,
  type CommandDescription,
  Ins,
  readUint,
  type Sensitivity,
} from '@cardframe/core';
import { Ef } from './files.js';

const PUBLIC_FILES: readonly number[] = [Ef.DIR, Ef.PBR, Ef.AD, Ef.SPN];

// Session keys and security contexts: Kc, KcGPRS, Keys, KeysPS, GBABP, EPSNSC, and the two 5GS contexts and 5GAUTHKEYS.
const KEY_FILES = [0x6f20, 0x4f20, 0x6f52, 0x4f52, 0x6f08, 0x6f09, 0x6fd6, 0x6fe4, 0x4f03, 0x4f04, 0x4f05];

/** Programmable cards keep Ki, OPc and the PINs in files of their makers' own, outside the standard ranges. */
function sensitivityOf(fid: number | undefined): Sensitivity {
  if (fid === undefined || KEY_FILES.includes(fid) || ![0x2f, 0x4f, 0x6f].includes(fid >> 8)) return 'secret';
  return PUBLIC_FILES.includes(fid) ? 'public' : 'personal';
}

/** Unknown when the command names its file by a short identifier, or the selection was not seen. */
function fileOf({ ins, p1, p2 }: Command, { selected }: CommandContext): number | undefined {
  const byShortId = ins === Ins.READ_BINARY || ins === Ins.UPDATE_BINARY ? p1 >= 0x80 : p2 >= 0x08;
  return byShortId || !selected || selected.length < 2 ? undefined : readUint(selected, selected.length - 2, 2);
}

const NAMED: Readonly<Record<number, CommandDescription>> = {
  0x10: { name: 'TERMINAL PROFILE', data: 'public' },
  0x12: { name: 'FETCH' },
  0x14: { name: 'TERMINAL RESPONSE' },
  [Ins.CHANGE_REFERENCE_DATA]: { name: 'CHANGE PIN' },
  [Ins.DISABLE_VERIFICATION]: { name: 'DISABLE PIN' },
  [Ins.ENABLE_VERIFICATION]: { name: 'ENABLE PIN' },
  [Ins.RESET_RETRY_COUNTER]: { name: 'UNBLOCK PIN' },
  0x32: { name: 'INCREASE' },
  0x88: { name: 'AUTHENTICATE' },
  [Ins.SELECT]: { response: 'public' },
  0xf2: { name: 'STATUS', response: 'public', readOnly: true },
};

export function describeSimCommand(command: Command, context: CommandContext): CommandDescription | undefined {
  switch (command.ins) {
    case Ins.READ_BINARY:
    case Ins.READ_RECORD:
      return { response: sensitivityOf(fileOf(command, context)) };
    case Ins.UPDATE_BINARY:
    case Ins.UPDATE_RECORD:
      return { data: sensitivityOf(fileOf(command, context)) };
    default:
      return NAMED[command.ins];
  }
}
