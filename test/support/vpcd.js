import { once } from 'node:events';
import { createServer } from 'node:net';
import { until } from './run.js';

/** The reader's side of vpcd's protocol, on a free local port, for tests that need no pcscd. */
export async function listenAsVpcd() {
  let socket;
  let received = Buffer.alloc(0);
  const server = createServer((accepted) => {
    socket = accepted.setNoDelay().on('error', () => undefined);
    socket.on('data', (chunk) => (received = Buffer.concat([received, chunk])));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const vpcd = {
    port: server.address().port,
    /** Sends bytes as they are. */
    async write(hex) {
      await until(() => socket);
      await new Promise((resolve) => socket.write(Buffer.from(hex, 'hex'), resolve));
    },
    async next() {
      await until(() => received.length >= 2 && received.length >= 2 + received.readUint16BE());
      const message = received.subarray(2, 2 + received.readUint16BE());
      received = received.subarray(2 + message.length);
      return message.toString('hex').toUpperCase();
    },
    ask: (hex) => vpcd.write((hex.length / 2).toString(16).padStart(4, '0') + hex).then(vpcd.next),
    cardRemoved: () => until(() => socket?.destroyed),
    close() {
      socket?.destroy();
      server.close();
    },
  };
  return vpcd;
}
