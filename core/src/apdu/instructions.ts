import { isProprietary } from './class-byte.js';
import type { Command } from './command.js';

/** `secret` is masked always, `personal` unless the application asks for it. */
export type Sensitivity = 'public' | 'personal' | 'secret';

export interface CommandDescription {
  readonly name?: string;
  /** How to treat the command's data. Default: `personal`. */
  readonly data?: Sensitivity;
  /** How to treat the answer's data. Default: `personal`. */
  readonly response?: Sensitivity;
  /** The command changes nothing that lasts, so a call that sent it may start again. Default: false. */
  readonly readOnly?: boolean;
}

export const Ins = {
  VERIFY: 0x20,
  CHANGE_REFERENCE_DATA: 0x24,
  DISABLE_VERIFICATION: 0x26,
  ENABLE_VERIFICATION: 0x28,
  RESET_RETRY_COUNTER: 0x2c,
  MANAGE_CHANNEL: 0x70,
  SEARCH_RECORD: 0xa2,
  SELECT: 0xa4,
  READ_BINARY: 0xb0,
  READ_RECORD: 0xb2,
  GET_RESPONSE: 0xc0,
  ENVELOPE: 0xc2,
  GET_DATA: 0xca,
  UPDATE_BINARY: 0xd6,
  UPDATE_RECORD: 0xdc,
} as const;

const PIN_COMMANDS: Readonly<Record<number, string>> = {
  [Ins.VERIFY]: 'VERIFY',
  [Ins.CHANGE_REFERENCE_DATA]: 'CHANGE REFERENCE DATA',
  [Ins.DISABLE_VERIFICATION]: 'DISABLE VERIFICATION REQUIREMENT',
  [Ins.ENABLE_VERIFICATION]: 'ENABLE VERIFICATION REQUIREMENT',
  [Ins.RESET_RETRY_COUNTER]: 'RESET RETRY COUNTER',
};

const BOTH_SECRET = { data: 'secret', response: 'secret' } as const;

// Keyed by the even INS; the odd one is the same command with BER-TLV data (ISO/IEC 7816-4 clause 5.5).
const OTHER_COMMANDS: Readonly<Record<number, CommandDescription>> = {
  0x04: { name: 'DEACTIVATE FILE' },
  0x0e: { name: 'ERASE BINARY' },
  0x22: { name: 'MANAGE SECURITY ENVIRONMENT' },
  0x2a: { name: 'PERFORM SECURITY OPERATION', ...BOTH_SECRET },
  0x44: { name: 'ACTIVATE FILE' },
  0x46: { name: 'GENERATE ASYMMETRIC KEY PAIR' },
  [Ins.MANAGE_CHANNEL]: { name: 'MANAGE CHANNEL', response: 'public', readOnly: true },
  0x82: { name: 'EXTERNAL AUTHENTICATE', ...BOTH_SECRET },
  0x84: { name: 'GET CHALLENGE', response: 'public', readOnly: true },
  0x86: { name: 'GENERAL AUTHENTICATE', ...BOTH_SECRET },
  0x88: { name: 'INTERNAL AUTHENTICATE', response: 'secret' },
  // Its answer is not public: OATH tokens give their one-time codes under this INS.
  [Ins.SEARCH_RECORD]: { name: 'SEARCH RECORD', readOnly: true },
  [Ins.SELECT]: { name: 'SELECT', data: 'public', readOnly: true },
  [Ins.READ_BINARY]: { name: 'READ BINARY', readOnly: true },
  [Ins.READ_RECORD]: { name: 'READ RECORD', readOnly: true },
  [Ins.GET_RESPONSE]: { name: 'GET RESPONSE', readOnly: true },
  // An envelope can hold any command, and PUT DATA is how PIV and OpenPGP cards take keys and reset codes.
  [Ins.ENVELOPE]: { name: 'ENVELOPE', ...BOTH_SECRET },
  0xda: { name: 'PUT DATA', data: 'secret' },
  [Ins.GET_DATA]: { name: 'GET DATA', data: 'public', readOnly: true },
  0xd0: { name: 'WRITE BINARY' },
  0xd2: { name: 'WRITE RECORD' },
  [Ins.UPDATE_BINARY]: { name: 'UPDATE BINARY' },
  0xd8: { name: 'PUT KEY', data: 'secret' },
  [Ins.UPDATE_RECORD]: { name: 'UPDATE RECORD' },
  0xe0: { name: 'CREATE FILE' },
  0xe2: { name: 'APPEND RECORD' },
  0xe4: { name: 'DELETE FILE' },
};

/** Whether the command presents a PIN, in whatever class. Without data it only asks for the status. */
export function presentsPin({ ins, data }: Command): boolean {
  return (ins & 0xfe) in PIN_COMMANDS && (data?.length ?? 0) > 0;
}

/** What ISO/IEC 7816 and GlobalPlatform say of a command. */
export function describeStandardCommand(command: Command): CommandDescription | undefined {
  const ins = command.ins & 0xfe;
  const pinCommand = PIN_COMMANDS[ins];
  if (pinCommand) {
    return {
      name: pinCommand,
      ...BOTH_SECRET,
      readOnly: ins === Ins.VERIFY && command.p1 === 0 && !presentsPin(command),
    };
  }
  if (ins === 0xe2 && command.cla & 0x80) return { name: 'STORE DATA', data: 'secret' };
  const known = OTHER_COMMANDS[ins];
  const isStandard = !isProprietary(command.cla) && (command.ins === ins || ins === Ins.GET_DATA);
  if (!known || isStandard) return known;
  // A vendor may mean something else by this INS, so nothing of it is taken to be public.
  const atLeastPersonal = (level?: Sensitivity) => (level === 'secret' ? level : undefined);
  return { ...known, data: atLeastPersonal(known.data), response: atLeastPersonal(known.response) };
}
