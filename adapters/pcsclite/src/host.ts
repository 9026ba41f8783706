// The addon runs here, in one process for watching and another for commands. It cannot be restarted or stopped safely
// once its service has died, and it locks its event loop while a command is slow. A process can simply be killed.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ReaderStatus } from '@cardframe/pcsc-common';
import { MAX_APDU_BYTES, Result } from '@cardframe/pcsc-common/constants';
import type { Addon, AddonMonitor, AddonReader, Callback } from './addon.js';
import type { Failure, HostCalls, HostMessage, Request } from './messages.js';

const SECOND_LOOK_MS = 500;

const send = (message: HostMessage) => process.send?.(message, () => undefined);

const require = createRequire(import.meta.url);
const failedWith = (error: Error, ...results: number[]) =>
  results.some((result) => error.message.toLowerCase().includes(result.toString(16)));

let stage: Failure['stage'] = 'load';
const statuses = new Map<string, ReaderStatus | undefined>();
// The addon frees objects that its threads still use, so none is ever let go.
const kept: unknown[] = [];
const connections = new Map<string, AddonReader>();

function report(): void {
  const readers = [...statuses.values()];
  if (readers.every((status) => status !== undefined)) send({ readers });
}

function watch(reader: AddonReader, fail: (error: Error) => void): void {
  const { name } = reader;
  kept.push(reader);
  // The addon has decoded the name as UTF-8, and cannot give the service the same bytes back.
  if (name.includes('\uFFFD')) {
    reader.on('error', () => undefined);
    send({ misnamed: name });
    return;
  }
  statuses.set(name, undefined);
  reader.on('status', ({ state, atr }: { state: number; atr?: Buffer }) => {
    statuses.set(name, { name, state: state >>> 0, atr: [...(atr ?? [])] });
    report();
  });
  reader.on('end', () => {
    statuses.delete(name);
    report();
  });
  reader.on('error', (error: Error) => {
    if (!failedWith(error, Result.READER_UNAVAILABLE)) fail(error);
  });
}

/** The addon has no event for "these are all the readers", so we listen in on its deferred call of `start`. */
function listen(
  service: AddonMonitor,
  onList: (names: Buffer, passOn: () => void) => void,
  fail: (error: Error) => void,
) {
  kept.push(service);
  const start = service.start.bind(service);
  service.start = (callback) => {
    start((error, names) => {
      if (error) fail(error);
      else
        onList(names, () => {
          callback(error, names);
        });
    });
  };
}

function monitor(): Promise<void> {
  return new Promise((changed, fail) => {
    const addon = require('pcsclite') as Addon;
    stage = 'start';
    const service = addon();
    stage = 'call';
    service.on('error', fail).on('reader', (reader: AddonReader) => {
      watch(reader, fail);
    });
    let first: { names: Buffer; count: number } | undefined;
    const onList = (names: Buffer, passOn: () => void) => {
      if (first) {
        if (!names.equals(first.names) || statuses.size < first.count) changed();
        return;
      }
      passOn();
      first = { names, count: statuses.size };
      report();
      // A change that comes while the addon hands over a list is lost: its thread and its callback share one buffer.
      sleep(SECOND_LOOK_MS)
        .then(() => {
          listen(addon(), onList, fail);
        })
        .catch(fail);
    };
    listen(service, onList, fail);
  });
}

/** The addon hands out its reader class only with a watched reader, which shares a lock with the event loop. */
function newReader(name: string): AddonReader {
  require('pcsclite');
  const native = Object.values(require.cache).find((module) => module?.filename.endsWith('pcsclite.node'));
  return new (native?.exports as { CardReader: new (name: string) => AddonReader }).CardReader(name);
}

function onReader<T>(name: string, call: (reader: AddonReader, callback: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const reader = connections.get(name) ?? newReader(name);
    connections.set(name, reader);
    stage = 'call';
    call(reader, (error, value) => {
      // Its context has died with the service.
      if (error && failedWith(error, Result.NO_SERVICE, Result.COMM_ERROR)) connections.delete(name);
      if (error) reject(error);
      else resolve(value);
    });
  });
}

const calls: HostCalls = {
  monitor,
  connect: (name, share, protocol) =>
    onReader(name, (reader, done) => {
      // After a failed disconnect the addon would take itself for connected, and skip the call.
      reader.connected = false;
      reader.connect({ share_mode: share, protocol }, done);
    }),
  transmit: (name, protocol, command) =>
    onReader<Buffer>(name, (reader, done) => {
      reader.transmit(Buffer.from(command), MAX_APDU_BYTES, protocol, done);
    }),
  control(name, code, data) {
    const input = Buffer.from(data);
    // The addon reads the buffer on another thread without holding on to it.
    return onReader<Buffer>(name, (reader, done) => {
      reader.control(input, code, MAX_APDU_BYTES, done);
    }).finally(() => input.fill(0));
  },
  disconnect: (name, disposition) =>
    onReader(name, (reader, done) => {
      reader.disconnect(disposition, done);
    }),
};

process.on('message', ({ id, method, args }: Request) => {
  const call = calls[method].bind(calls) as (...args: unknown[]) => Promise<unknown>;
  call(...args).then(
    (value) => send({ id, value }),
    (error: unknown) => send({ id, failure: { stage, message: error instanceof Error ? error.message : '' } }),
  );
});
// Ctrl-C reaches the whole process group, and the parent may still need us to reset a card.
process.on('SIGINT', () => undefined);
// A normal exit would wait for the addon's threads.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
