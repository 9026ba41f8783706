import { CardframeError, type ErrorCode } from '@cardframe/core';

/** 3GPP TS 27.007 clause 9.2.1. */
const CME_ERRORS: Readonly<Record<number, string>> = {
  0: 'phone failure',
  3: 'operation not allowed',
  4: 'operation not supported',
  5: 'PH-SIM PIN required',
  10: 'SIM not inserted',
  11: 'SIM PIN required',
  12: 'SIM PUK required',
  13: 'SIM failure',
  14: 'SIM busy',
  15: 'SIM wrong',
  16: 'incorrect password',
  17: 'SIM PIN2 required',
  18: 'SIM PUK2 required',
  20: 'memory full',
  21: 'invalid index',
  22: 'not found',
  23: 'memory failure',
  24: 'text string too long',
  25: 'invalid characters in text string',
  50: 'incorrect parameters',
  100: 'unknown',
};

export const Cme = { NOT_INSERTED: 10, PIN: 11, PUK: 12, FAILURE: 13, BUSY: 14, WRONG: 15 } as const;

/** The modem's own words are not kept, since they may quote the command and so a PIN. */
export interface Refusal {
  /** The number of a `+CME ERROR`, where it is known. */
  readonly cme?: number;
}

/** Gives nothing for a line that is no failing result code. */
export function parseRefusal(line: string): Refusal | undefined {
  if (/^(ERROR|COMMAND NOT SUPPORT|\+CMS ERROR:.*)$/i.test(line)) return {};
  const reason = /^\+CME ERROR: *(.*)$/i.exec(line)?.[1]?.toLowerCase();
  if (reason === undefined) return undefined;
  if (/^\d{1,3}$/.test(reason)) return { cme: Number(reason) };
  const known = Object.entries(CME_ERRORS).find(([, text]) => text.toLowerCase() === reason.replace('(u)', ''));
  return known ? { cme: Number(known[0]) } : {};
}

const OF_THE_SIM: Readonly<Record<number, readonly [ErrorCode, string]>> = {
  [Cme.PIN]: ['PIN_REQUIRED', "It passes nothing on until it has the PIN itself. Enter it with the modem's own tools."],
  [Cme.PUK]: ['PIN_BLOCKED', "Enter the PUK with the modem's own tools."],
  [Cme.FAILURE]: ['READER_FAILED', 'Insert the SIM again, or restart the modem.'],
  [Cme.BUSY]: ['CARD_BUSY', 'Try again in a moment.'],
  [Cme.WRONG]: ['READER_FAILED', 'Try the SIM in a card reader.'],
};

/** Whether it tells of the SIM's state, and not of what the modem thinks of the command. */
export const isOfTheSim = ({ cme }: Refusal) => cme !== undefined && cme in OF_THE_SIM;

export function refusalError(reader: string, { cme }: Refusal): CardframeError {
  const known = cme === undefined ? undefined : CME_ERRORS[cme];
  const result = cme === undefined ? 'ERROR' : `+CME ERROR ${cme}${known ? `: ${known}` : ''}`;
  const [code, advice] = OF_THE_SIM[cme ?? -1] ?? ['READER_FAILED', 'Try again, or put the SIM into a card reader.'];
  return new CardframeError(code, `"${reader}" refused a command (${result}). ${advice}`);
}
