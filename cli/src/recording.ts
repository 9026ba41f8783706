import { appendFileSync, writeFileSync } from 'node:fs';
import { CardframeError, toCardframeError, type ManagerOptions, type TraceEntry } from '@cardframe/sdk';
import { formatJson } from './output.js';

const HEADER = { format: 'cardframe-trace', formatVersion: 1 };

/** Writes the APDU log as JSON lines, each at once, so that a crash loses none. It never replaces a file. */
function startRecording(path: string): (entry: TraceEntry) => void {
  try {
    writeFileSync(path, formatJson(HEADER), { flag: 'wx', mode: 0o600 });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EEXIST')
      throw toCardframeError(cause, 'IO_FAILED', `Cannot write ${path}`);
    throw new CardframeError('IO_FAILED', `${path} exists already. Remove it, or choose another name.`, { cause });
  }
  return (entry) => {
    appendFileSync(path, formatJson(entry));
  };
}

/** What `--record` and `--pcap` add to the manager's options. */
export function recordingOptions({ record }: { record?: string; pcap?: string }): ManagerOptions {
  return record === undefined ? {} : { onTrace: startRecording(record) };
}
