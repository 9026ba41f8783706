import { fileURLToPath } from 'node:url';
import { file, program, succeeds } from '../support/needs.js';

const ISOLATE = fileURLToPath(new URL('isolate', import.meta.url));
export const VPCD_DRIVER = '/usr/lib/pcsc/drivers/serial/libifdvpcd.so';

const canIsolate = succeeds('Linux user namespaces and ip (Debian package iproute2)', ISOLATE, 'true');

export const pcscd = [
  program('pcscd'),
  program('cc', 'gcc'),
  file(VPCD_DRIVER, 'vsmartcard-vpcd'),
  file('/usr/include/PCSC/ifdhandler.h', 'libpcsclite-dev'),
  () => (process.env.CARDFRAME_LAB ? undefined : (canIsolate() ?? 'to run under test/lab/isolate, as "npm test" does')),
];

/** The command line that runs the given one in namespaces, where the system has them. */
export const isolated = (command) => (canIsolate() === undefined ? [ISOLATE, ...command] : command);

export const addon = succeeds('the pcsclite addon, built', process.execPath, '-e', 'require("pcsclite")');
