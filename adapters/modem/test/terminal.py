"""Makes a pseudo-terminal, links it at the given path, and joins its far end to stdin and stdout."""
import os
import pty
import select
import sys
import tty

master, slave = pty.openpty()
tty.setraw(slave)
os.set_blocking(master, False)
os.symlink(os.ttyname(slave), sys.argv[1])
waiting = b''
try:
    while True:
        readable, writable, _ = select.select([0, master], [master] if waiting else [], [])
        if master in readable:
            os.write(1, os.read(master, 65536))
        if writable:
            waiting = waiting[os.write(master, waiting[:1024]):]
        if 0 in readable:
            data = os.read(0, 65536)
            if not data:
                break
            waiting += data
finally:
    os.unlink(sys.argv[1])
