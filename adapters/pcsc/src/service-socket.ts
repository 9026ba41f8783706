// pcsc-lite has no way to cancel a connect or a transaction that waits behind another program, and a blocked thread
// keeps the process from exiting. But each context has a socket to pcscd, and shutting that down ends any call.
import { fstatSync, readdirSync } from 'node:fs';
import type { Koffi } from './bindings.js';

export interface ServiceSocket {
  readonly fd: number;
  readonly inode: number;
}

const SHUT_RDWR = 2;
const SOCKADDR_UN = { size: 110, pathAt: 2 };

function inodeOf(fd: number): number | undefined {
  try {
    const stats = fstatSync(fd);
    return stats.isSocket() ? stats.ino : undefined;
  } catch {
    return undefined;
  }
}

function openSockets(): ServiceSocket[] {
  try {
    return readdirSync('/proc/self/fd').flatMap((name) => {
      const inode = inodeOf(Number(name));
      return inode === undefined ? [] : [{ fd: Number(name), inode }];
    });
  } catch {
    return [];
  }
}

export function socketInodes(): Set<number> {
  return new Set(openSockets().map(({ inode }) => inode));
}

export class ServiceSockets {
  readonly #getpeername: (fd: number, address: Uint8Array, length: [number]) => number;
  readonly #shutdown: (fd: number, how: number) => number;

  constructor(koffi: Koffi) {
    const libc = koffi.load(null);
    this.#getpeername = libc.func('getpeername', 'int', ['int', 'void *', koffi.inout('uint32 *')]);
    this.#shutdown = libc.func('shutdown', 'int', ['int', 'int']);
  }

  /** More than one means that another thread opened one too. */
  openedSince(earlier: ReadonlySet<number>): ServiceSocket[] {
    return openSockets().filter(({ fd, inode }) => !earlier.has(inode) && this.#leadsToService(fd));
  }

  /** Leaves a descriptor alone that has come to mean something else. */
  shutDown({ fd, inode }: ServiceSocket): void {
    if (inodeOf(fd) === inode) this.#shutdown(fd, SHUT_RDWR);
  }

  #leadsToService(fd: number): boolean {
    const address = Buffer.alloc(SOCKADDR_UN.size);
    if (this.#getpeername(fd, address, [address.length]) !== 0) return false;
    const [path = ''] = address.toString('utf8', SOCKADDR_UN.pathAt).split('\0');
    return path.endsWith('/pcscd.comm') || path === process.env.PCSCLITE_CSOCK_NAME;
  }
}
