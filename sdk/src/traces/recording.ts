import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { CardframeError, type TraceEntry } from '@cardframe/core';
import { startCaptureFile } from './capture-file.js';
import { startTraceFile } from './trace-file.js';

export interface RecordingOptions {
  /** A new file for the masked APDU log, as a trace that `mock` replays. */
  readonly record?: string;
  /** A new file for the masked APDU log, as a GSMTAP capture that Wireshark reads. */
  readonly pcap?: string;
}

export type Sink = (entry: TraceEntry) => unknown;

/** Makes the files that the options name: both, or neither. */
export function startRecording({ record, pcap }: RecordingOptions): Sink[] {
  if ([record, pcap].some((path) => path !== undefined && (typeof path !== 'string' || path === ''))) {
    throw new CardframeError('INVALID_ARGUMENT', 'Give record and pcap the name of a new file.');
  }
  if (record && pcap && resolve(record) === resolve(pcap)) {
    throw new CardframeError('INVALID_ARGUMENT', 'The trace and the capture need a file each. Give two names.');
  }
  const sinks = record ? [startTraceFile(record)] : [];
  try {
    return pcap ? [...sinks, startCaptureFile(pcap)] : sinks;
  } catch (error) {
    if (record) rmSync(record, { force: true });
    throw error;
  }
}

/** Every sink gets the entry at once, even if another fails. */
export function tellAll(sinks: readonly Sink[], entry: TraceEntry): Promise<unknown> {
  return Promise.all(sinks.map(async (sink) => await sink(entry)));
}
