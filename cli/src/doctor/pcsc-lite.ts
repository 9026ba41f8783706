// What Linux can tell of pcscd and its other clients, beyond the PC/SC API.
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';

export interface Client {
  readonly pid: number;
  readonly name: string;
}

const HANG_UP_MS = 3000;

/** pcscd refuses a user by hanging up, which its library often reports as no service at all. */
export function probeService(): Promise<'absent' | 'hangs-up' | 'listens'> {
  return new Promise((resolve) => {
    const socket = connect({ path: process.env.PCSCLITE_CSOCK_NAME ?? '/run/pcscd/pcscd.comm' });
    let outcome: Parameters<typeof resolve>[0] = 'absent';
    socket.on('connect', () => (outcome = 'hangs-up'));
    socket.setTimeout(HANG_UP_MS, () => {
      outcome = 'listens';
      socket.destroy();
    });
    socket.on('error', () => undefined).resume();
    socket.on('close', () => {
      resolve(outcome);
    });
  });
}

function asClient(pid: number): Client[] {
  try {
    const read = (file: string) => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    const ours = pid === process.pid || read('status').includes(`\nPPid:\t${process.pid}\n`);
    return !ours && read('maps').includes('libpcsclite') ? [{ pid, name: read('comm').trim() }] : [];
  } catch {
    // It has ended, or belongs to another user.
    return [];
  }
}

/** The other processes that have the PC/SC library loaded. PC/SC does not say which of them holds a card. */
export function otherClients(): Client[] {
  if (process.platform !== 'linux') return [];
  return readdirSync('/proc').flatMap((entry) => (/^\d+$/.test(entry) ? asClient(Number(entry)) : []));
}
