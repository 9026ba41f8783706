import { hexByte } from '../bytes.js';
import { CardframeError, type ErrorCode } from '../errors.js';

// ISO/IEC 7816-4 clause 5.6, with those of GSM 11.11 clause 9.4 and ETSI TS 102 221 clause 10.2.
const MEANINGS: Readonly<Record<number, string>> = {
  0x6281: 'part of the returned data may be corrupted',
  0x6282: 'end of file or record reached, or nothing found',
  0x6283: 'the selected file is deactivated',
  0x6284: 'the file control information is malformed',
  0x6285: 'the selected file is terminated',
  0x6300: 'verification failed',
  0x6381: 'the last write filled the file',
  0x6581: 'memory failure',
  0x6700: 'wrong length',
  0x6881: 'logical channel not supported',
  0x6882: 'secure messaging not supported',
  0x6883: 'the last command of the chain was expected',
  0x6884: 'command chaining not supported',
  0x6981: 'the command does not fit the file structure',
  0x6982: 'security status not satisfied',
  0x6983: 'authentication method blocked',
  0x6984: 'reference data not usable',
  0x6985: 'conditions of use not satisfied',
  0x6986: 'no file is selected',
  0x6987: 'secure messaging objects are missing',
  0x6988: 'secure messaging objects are wrong',
  0x6999: 'the application could not be selected',
  0x6a80: 'wrong data in the command',
  0x6a81: 'function not supported',
  0x6a82: 'file or application not found',
  0x6a83: 'record not found',
  0x6a84: 'not enough space in the file',
  0x6a86: 'wrong P1 or P2',
  0x6a87: 'the data length does not fit P1 and P2',
  0x6a88: 'referenced data not found',
  0x6a89: 'the file already exists',
  0x9000: 'success',
  0x9240: 'memory failure',
  0x9300: 'the SIM toolkit is busy',
  0x9400: 'no file is selected',
  0x9402: 'record or offset out of range',
  0x9404: 'file or pattern not found',
  0x9408: 'the command does not fit the file structure',
  0x9802: 'no PIN is set up',
  0x9804: 'access condition not fulfilled, or wrong PIN',
  0x9808: 'the command contradicts the PIN status',
  0x9810: 'the file is invalidated',
  0x9840: 'the PIN is blocked',
  0x9850: 'the maximum value is reached',
  0x9862: 'authentication failed',
};

const GROUPS: Readonly<Record<number, string>> = {
  0x62: 'warning, memory unchanged',
  0x63: 'warning, memory changed',
  0x64: 'execution error, memory unchanged',
  0x65: 'execution error, memory changed',
  0x66: 'security error',
  0x67: 'wrong length',
  0x68: 'a function in CLA is not supported',
  0x69: 'command not allowed',
  0x6a: 'wrong parameters',
  0x6b: 'wrong P1 or P2',
  0x6d: 'instruction not supported',
  0x6e: 'class not supported',
  0x6f: 'the card failed and gives no diagnosis',
};

const CODES: Readonly<Record<number, ErrorCode>> = {
  0x6982: 'ACCESS_DENIED',
  0x9804: 'ACCESS_DENIED',
  0x6983: 'PIN_BLOCKED',
  0x9840: 'PIN_BLOCKED',
  0x6a82: 'FILE_NOT_FOUND',
  0x9404: 'FILE_NOT_FOUND',
  0x6a83: 'RECORD_NOT_FOUND',
  0x9402: 'RECORD_NOT_FOUND',
};

export function formatStatus(sw: number): string {
  return hexByte(sw >> 8) + hexByte(sw & 0xff);
}

/** 9000, and a SIM's two other ways to say so: 91xx (the toolkit has news) and 920x (written after retries). */
export function isSuccess(sw: number): boolean {
  return sw === 0x9000 || sw >> 8 === 0x91 || sw >> 4 === 0x920;
}

/** The counter in 63Cx, or in 630x as some cards send it. 6300 carries none. */
export function triesLeftOf(sw: number): number | undefined {
  return sw >> 4 === 0x63c || (sw >> 4 === 0x630 && sw !== 0x6300) ? sw & 0x0f : undefined;
}

export function describeStatus(sw: number): string {
  const sw1 = sw >> 8;
  const count = sw & 0xff || 256;
  if (sw1 === 0x61 || sw1 === 0x9f) return count === 1 ? '1 more byte is ready' : `${count} more bytes are ready`;
  if (sw1 === 0x6c) return `wrong Le, the card has ${count} ${count === 1 ? 'byte' : 'bytes'}`;
  if (sw1 === 0x91) return 'success, and the SIM toolkit has a command waiting';
  if (sw >> 4 === 0x920) return `success after ${sw & 0x0f} internal retries`;
  const tries = triesLeftOf(sw);
  if (tries !== undefined) return `not verified, ${tries} ${tries === 1 ? 'try' : 'tries'} left`;
  return MEANINGS[sw] ?? GROUPS[sw1] ?? 'unknown status';
}

/** The error for a refusal. `action` completes "The card refused to …". */
export function statusError(sw: number, action: string, code = CODES[sw] ?? 'CARD_REFUSED'): CardframeError {
  return new CardframeError(code, `The card refused to ${action}: ${describeStatus(sw)} (${formatStatus(sw)}).`, {
    sw,
  });
}
