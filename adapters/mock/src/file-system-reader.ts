import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CardframeError, type DiscoveryHost, type DiscoveryPlugin, type Emulator } from '@cardframe/core';
import { Rack } from './rack.js';

// Polling, unlike fs.watch, also works on network and container mounts, and on a folder that does not exist yet.
const SCAN_EVERY_MS = 100;

export interface FileSystemReaderOptions {
  /** A folder of readers, or a trace. */
  readonly rack: string;
  /** The emulators that card files may name. */
  readonly emulators: readonly Emulator[];
}

async function keepScanning(rack: Rack, host: DiscoveryHost, signal: AbortSignal): Promise<void> {
  while (await sleep(SCAN_EVERY_MS, true, { signal }).catch(() => false)) await rack.scan(host);
}

export function fileSystemReader({ rack: folder, emulators }: FileSystemReaderOptions): DiscoveryPlugin {
  if (typeof folder !== 'string') throw new CardframeError('INVALID_ARGUMENT', "Give the rack's path as a string.");
  // An unset shell variable would otherwise turn the working folder into a rack.
  if (!folder) throw new CardframeError('INVALID_ARGUMENT', 'The path of the rack folder is empty. Name a folder.');
  const path = resolve(folder);
  let run: { rack: Rack; stopper: AbortController; done: Promise<void> } | undefined;
  return {
    kind: 'discovery',
    name: 'mock',
    apiVersion: 1,
    start(host) {
      if (run) {
        const message = 'This file-system reader serves another manager. Make one for each manager.';
        return Promise.reject(new CardframeError('INVALID_ARGUMENT', message));
      }
      const rack = new Rack(path, emulators);
      const stopper = new AbortController();
      const first = rack.scan(host);
      run = { rack, stopper, done: first.then(() => keepScanning(rack, host, stopper.signal)) };
      return first;
    },
    async stop() {
      const ending = run;
      run = undefined;
      ending?.stopper.abort();
      await ending?.done;
    },
    connect: (reader, insertion) =>
      new Promise((connected) => {
        if (!run) throw new CardframeError('STOPPED', 'The file-system reader has stopped. Start the manager again.');
        connected(run.rack.connect(reader, insertion));
      }),
  };
}
