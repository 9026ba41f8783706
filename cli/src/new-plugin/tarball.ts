import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Files } from './files.js';

const BLOCK = 512;
const NAME_BYTES = 100;
// A fixed time gives one installation one tarball.
const MODIFIED = Date.UTC(2000, 0) / 1000;

const octal = (value: number, digits: number) => `${value.toString(8).padStart(digits, '0')}\0`;

/** POSIX.1-2017, pax, "ustar Interchange Format". */
function entry(name: string, type: '0' | 'x', content: Buffer): Buffer[] {
  const header = Buffer.alloc(BLOCK);
  header.write(name, 0, NAME_BYTES);
  const [mode, owner] = [octal(0o644, 7), octal(0, 7)];
  header.write(mode + owner + owner + octal(content.length, 11) + octal(MODIFIED, 11) + ' '.repeat(8) + type, 100);
  header.write('ustar\u000000', 257);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(octal(checksum, 6), 148);
  return [header, content, Buffer.alloc((BLOCK - (content.length % BLOCK)) % BLOCK)];
}

/** "pax Extended Header": a record starts with its length, which counts its own digits. */
function longName(path: string): Buffer[] {
  const record = ` path=${path}\n`;
  const bytes = Buffer.byteLength(record);
  const length = bytes + String(bytes + String(bytes).length).length;
  return entry('PaxHeader', 'x', Buffer.from(`${length}${record}`));
}

/** A package as npm installs it. */
export function tarballOf(files: Files): Promise<Uint8Array> {
  const blocks = [...files].flatMap(([path, content]) => {
    const name = `package/${path}`;
    return [...(Buffer.byteLength(name) > NAME_BYTES ? longName(name) : []), ...entry(name, '0', Buffer.from(content))];
  });
  return promisify(gzip)(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}
