import { fromHex, toHex } from '@cardframe/core';
import { type AtLine, malformedError } from './at-line.js';
import { Cme, type Refusal } from './refusal.js';

export type SimState = 'ready' | 'locked' | 'busy' | 'absent';

// STATUS changes no selection, and any status word shows that a card is there.
const STATUS_COMMANDS = ['00F2000C00', 'A0F2000016'];

/** 3GPP TS 27.007 clause 8.17. */
export function csimCommand(apdu: Uint8Array): string {
  return `AT+CSIM=${2 * apdu.length},"${toHex(apdu)}"`;
}

/** The length counts characters, though some modems count bytes. Any other shows that characters were lost. */
export function parseCsim(reader: string, text = ''): Uint8Array {
  const [, length, , hex = ''] = /^(\d+) *, *("?)([\dA-F]{4,})\2$/.exec(text) ?? [];
  if (hex.length % 2 !== 0 || ![hex.length, hex.length / 2].includes(Number(length))) throw malformedError(reader);
  return fromHex(hex);
}

function stateIn({ cme }: Refusal): SimState | undefined {
  if (cme === Cme.NOT_INSERTED || cme === Cme.FAILURE || cme === Cme.WRONG) return 'absent';
  if (cme === Cme.PIN || cme === Cme.PUK) return 'locked';
  return cme === Cme.BUSY ? 'busy' : undefined;
}

function stateNamed(code: string): SimState {
  if (/^NOT |REMOVED/.test(code)) return 'absent';
  if (code.includes('BUSY')) return 'busy';
  return code === 'READY' ? 'ready' : 'locked';
}

/** 3GPP TS 27.007 clause 8.3. A bare ERROR means either no SIM or no such command, so the SIM is then asked itself. */
export async function readSimState(line: AtLine): Promise<SimState> {
  const { cpin, refusal } = await line.send('AT+CPIN?');
  const told = refusal ? stateIn(refusal) : cpin && stateNamed(cpin);
  if (told) return told;
  for (const status of STATUS_COMMANDS) {
    const reply = await line.send(csimCommand(fromHex(status)));
    const state = reply.refusal ? stateIn(reply.refusal) : 'ready';
    if (state) return state;
  }
  return 'absent';
}

/** Asks for no echo and for numbered errors. Nothing depends on the modem's agreeing. */
export async function configure(line: AtLine): Promise<void> {
  await line.send('ATE0');
  await line.send('AT+CMEE=1');
}
