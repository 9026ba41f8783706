import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';

const DRIVER_FOLDER = '/usr/lib/pcsc/drivers';
const list = (key, value) => `<key>${key}</key>\n<array>\n<string>${value}</string>\n</array>\n`;
const PLIST = [
  '<key>CFBundleExecutable</key>\n<string>echo.so</string>\n',
  '<key>CFBundleName</key>\n<string>ECHO</string>\n',
  list('ifdVendorID', '0xFFF0'),
  list('ifdProductID', '0xFFF0'),
  list('ifdFriendlyName', 'USB Echo'),
].join('');

/** An echo reader on a pretended USB port. pcscd must be started with `prefix` before its command line. */
export function usbReader(folder, driver, udev) {
  const drivers = join(folder, 'drivers');
  const contents = join(drivers, 'echo.bundle', 'Contents');
  const fifo = join(folder, 'hotplug');
  mkdirSync(join(contents, 'Linux'), { recursive: true });
  symlinkSync(driver, join(contents, 'Linux', 'echo.so'));
  writeFileSync(join(contents, 'Info.plist'), PLIST);
  execFileSync('mkfifo', [fifo]);
  const mount = ['sh', '-c', `mount --bind "$0" ${DRIVER_FOLDER} && exec "$@"`, drivers];
  return {
    prefix: ['unshare', '--mount', ...mount, 'env', `LD_PRELOAD=${udev}`, `LAB_HOTPLUG=${fifo}`],
    plugIn: () => appendFile(fifo, 'a'),
    unplug: () => appendFile(fifo, 'r'),
  };
}
