import { CardframeError, encodeTlv, fromHex, hasCode, type StorableCard, toHex } from '@cardframe/core';
import { EmulatedSim } from './card.js';
import { encodeName, hex, packDigits, padded } from './encode.js';
import { classicFiles, needsPhonebook, phonebookFiles, type SimContact } from './phonebook.js';
import { parseSimState, type SimShortcut, type SimFileState } from './state.js';

export interface SimCardOptions {
  /** Default: `uicc`. */
  readonly generation?: 'gsm' | 'uicc';
  readonly contacts?: readonly SimContact[];
  /**
   * Gives a UICC the phonebook of 3GPP TS 31.102: three numbers, labels, an e-mail address, a second name and groups.
   * Default: only if a contact has more than a name and a number.
   */
  readonly phonebook?: boolean;
  /** How many contacts fit: at most 254, or 1000 in a phonebook. Default: 250. */
  readonly capacity?: number;
  /** Records of EF.SMS in hex: a status byte, then the PDU from its SMSC length on. */
  readonly messages?: readonly string[];
  /** Switches PIN1 on. Without it, PIN1 is 1234 and switched off. */
  readonly pin?: string;
  readonly triesLeft?: number;
  /** Default: 12345678. */
  readonly puk?: string;
  /** Default: a random one, so that two cards differ. */
  readonly iccid?: string;
  readonly imsi?: string;
  /** What EF.AD says; `null` leaves the byte out. Default: 2. */
  readonly mncLength?: 2 | 3 | null;
  readonly providerName?: string;
  /** Default: 5678. */
  readonly pin2?: string;
  readonly lacks?: readonly SimShortcut[];
  readonly atr?: Uint8Array;
  /** More files. One with the path of a built file takes its place. */
  readonly files?: readonly SimFileState[];
}

const USIM_AID = 'A0000000871002FFFFFFFF8907090000';
const ATRS = { gsm: '3B024353', uicc: '3B9796801FC78031E073FE211BBF' };
const SPN_NAME_BYTES = 16;
const LEAST_MESSAGES = 10;

/** In the range of test networks, with the Luhn digit of ITU-T E.118. */
function randomIccid(): string {
  const digits = [8, 9, 0, 0, 1, 0, 1, ...crypto.getRandomValues(new Uint8Array(11)).map((byte) => byte % 10)];
  const sum = digits.reduce(
    (total, digit, index) => total + (index % 2 ? ((digit * 2) % 10) + Math.floor(digit / 5) : digit),
    0,
  );
  return [...digits, (10 - (sum % 10)) % 10].join('');
}

function check(fine: boolean, problem: string): void {
  if (!fine) throw new CardframeError('INVALID_ARGUMENT', problem);
}

function networkFiles(directory: string, options: SimCardOptions): SimFileState[] {
  const { imsi = '001010123456789', mncLength = 2, providerName = 'Cardframe' } = options;
  const name = encodeName(providerName);
  check(/^\d{6,15}$/.test(imsi), 'An IMSI has 6 to 15 digits.');
  check(name.length <= SPN_NAME_BYTES, `A provider name has at most ${SPN_NAME_BYTES} bytes.`);
  const digits = packDigits((imsi.length % 2 ? '9' : '1') + imsi);
  return [
    { path: `${directory}/6F07`, data: hex(padded([digits.length, ...digits], 9)), update: 'admin' },
    { path: `${directory}/6F46`, data: hex([0, ...padded(name, SPN_NAME_BYTES)]), read: 'always', update: 'admin' },
    {
      path: `${directory}/6FAD`,
      data: hex([0, 0, 0, ...(mncLength ? [mncLength] : [])]),
      read: 'always',
      update: 'admin',
    },
  ];
}

function usimFiles(options: SimCardOptions): SimFileState[] {
  const application = encodeTlv(0x61, encodeTlv(0x4f, fromHex(USIM_AID)), encodeTlv(0x50, encodeName('USIM')));
  const records = { 1: toHex(application) };
  return [
    { path: '3F00/2F00', recordLength: 38, recordCount: 2, records, sfi: 30, read: 'always', update: 'admin' },
    ...networkFiles(`3F00/${USIM_AID}`, options),
  ];
}

function messageFiles(messages: readonly string[], usim: boolean): SimFileState[] {
  const path = '3F00/7F10/6F3C';
  const recordCount = Math.max(LEAST_MESSAGES, messages.length);
  const records = Object.fromEntries(
    Array.from({ length: recordCount }, (_, index) => [index + 1, messages[index] ?? '00']),
  );
  return [
    { path, recordLength: 176, recordCount, records },
    ...(usim ? [{ path: `3F00/${USIM_AID}/6F3C`, sameAs: path }] : []),
  ];
}

/** Makes an emulated SIM. */
export function simCard(options: SimCardOptions = {}): StorableCard {
  const {
    generation = 'uicc',
    contacts = [],
    phonebook = contacts.some(needsPhonebook),
    capacity = 250,
    pin,
    triesLeft,
    puk,
    iccid = randomIccid(),
    files = [],
  } = options;
  check(/^[\dA-F]{1,20}$/i.test(iccid), 'An ICCID has at most 20 digits.');
  const most = phonebook ? 1000 : 254;
  check(Number.isInteger(capacity) && capacity >= 1 && capacity <= most, `The capacity is from 1 to ${most} contacts.`);
  check(
    phonebook ? generation === 'uicc' : !contacts.some(needsPhonebook),
    'Only the phonebook of a UICC holds more than names and numbers.',
  );
  const built: SimFileState[] = [
    { path: '3F00/2FE2', data: hex(packDigits(iccid, 10)), read: 'always', update: 'never' },
    ...(phonebook ? phonebookFiles : classicFiles)(contacts, capacity),
    ...messageFiles(options.messages ?? [], generation === 'uicc'),
    ...networkFiles('3F00/7F20', options),
    ...(generation === 'uicc' ? usimFiles(options) : []),
  ];
  const state = {
    generation,
    atr: options.atr ? toHex(options.atr) : ATRS[generation],
    pin1: { value: pin ?? '1234', enabled: pin !== undefined, triesLeft, puk },
    pin2: { value: options.pin2 ?? '5678', puk },
    ...(options.lacks && { lacks: options.lacks }),
    files: [...built.filter(({ path }) => !files.some((own) => own.path.toUpperCase() === path)), ...files],
  };
  try {
    return new EmulatedSim(parseSimState(state));
  } catch (cause) {
    if (!hasCode(cause, 'CARD_FILE_INVALID')) throw cause;
    throw new CardframeError('INVALID_ARGUMENT', `Cannot make this SIM: ${cause.message}`, { cause });
  }
}
