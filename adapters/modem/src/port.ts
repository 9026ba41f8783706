import { existsSync } from 'node:fs';
import { CardframeError, type Clock, messageOf } from '@cardframe/core';
import type { Settings } from './options.js';

const DEVICE_CHECK_MS = 500;

export interface Port {
  write(text: string): void;
  close(): Promise<void>;
}

export interface PortListener {
  onText(text: string): void;
  onLost(): void;
}

function openError(path: string, cause: unknown): CardframeError {
  // serialport gives the system's reason only as text.
  const reason = messageOf(cause).replace(/^Error:? /, '');
  if (/no such|not found/i.test(reason)) {
    return new CardframeError('NO_READER', `There is no port ${path}. Plug the modem in, or correct the path.`, {
      cause,
    });
  }
  const advice = /lock|busy|access denied/i.test(reason)
    ? 'Another program has it, such as ModemManager. Stop that, or use another AT port of the modem.'
    : /permission/i.test(reason)
      ? 'Join the group that owns it, usually dialout.'
      : "Check that it is the modem's AT port.";
  return new CardframeError('READER_FAILED', `The port ${path} cannot be opened (${reason}). ${advice}`, { cause });
}

export async function openPort({ path, baudRate }: Settings, clock: Clock, listener: PortListener): Promise<Port> {
  const { SerialPort } = await import('serialport').catch((cause: unknown) => {
    const message = 'The package serialport cannot be loaded. Install it: npm install serialport';
    throw new CardframeError('DRIVER_MISSING', message, { cause });
  });
  // With hupcl, closing would drop DTR, at which many modems hang up.
  const port = new SerialPort({ path, baudRate, hupcl: false, autoOpen: false });
  await new Promise<void>((resolve, reject) => {
    port.open((error) => {
      if (error) reject(openError(path, error));
      else resolve();
    });
  });
  const lost = () => {
    listener.onLost();
  };
  port.on('error', lost).on('close', lost);
  port.on('data', (bytes: Buffer) => {
    listener.onText(bytes.toString('latin1'));
  });

  // If a device hangs up between two reads, serialport reads nothing for ever and tells nobody.
  let stopChecking: (() => void) | undefined;
  const check = () => {
    if (existsSync(path)) stopChecking = clock.setTimer(DEVICE_CHECK_MS, check);
    else lost();
  };
  if (process.platform !== 'win32') stopChecking = clock.setTimer(DEVICE_CHECK_MS, check);

  return {
    write: (text) => void port.write(text, 'latin1'),
    close: () =>
      new Promise((resolve) => {
        stopChecking?.();
        port.close(() => {
          resolve();
        });
      }),
  };
}
