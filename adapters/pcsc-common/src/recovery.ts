import { setTimeout as sleep } from 'node:timers/promises';
import { type CardframeError, type DiscoveryHost, hasCode, toCardframeError } from '@cardframe/core';
import { Result } from './constants.js';
import type { Driver } from './driver.js';
import { hasResult, pcscError } from './errors.js';
import type { ReaderStatus, ReaderTracker } from './tracker.js';

// There is no event for the service's return. Asking costs one failed connect.
const RETRY_MS = 500;

/** Whatever broke the monitor's line to the service, the service is what the user has lost. */
function describeOutage(cause: unknown) {
  if (hasResult(cause, Result.COMM_ERROR, Result.INVALID_HANDLE, Result.WIN32_INVALID_HANDLE))
    return pcscError('SCardGetStatusChange', Result.NO_SERVICE);
  return toCardframeError(cause, 'READER_FAILED', 'Watching the PC/SC readers failed');
}

/**
 * Watches the readers until the signal aborts, through any outage of the service. Each outage is reported once.
 * `onReport` hears of every report. Rejects only when the driver itself cannot load.
 */
export async function keepMonitoring(
  driver: Driver,
  tracker: ReaderTracker,
  host: DiscoveryHost,
  signal: AbortSignal,
  onReport: () => void,
): Promise<void> {
  let reported: string | undefined;
  const report = (readers: readonly ReaderStatus[]) => {
    host.report(tracker.update(readers));
    onReport();
  };
  const onReaders = (readers: readonly ReaderStatus[]) => {
    reported = undefined;
    report(readers);
  };
  const onUnusable = (reader: string, error: CardframeError) => {
    host.reportError(error, reader);
  };
  do {
    const error = await driver.monitor(onReaders, onUnusable).catch(describeOutage);
    if (signal.aborted) return;
    if (hasCode(error, 'DRIVER_MISSING')) throw error;
    report([]);
    // Windows stops the service whenever its last reader goes, which is no fault.
    const routine = driver.platform === 'win32' && error.code === 'SERVICE_UNAVAILABLE';
    if (!routine && reported !== error.code) host.reportError(error);
    reported = error.code;
  } while (await sleep(RETRY_MS, true, { signal }).catch(() => false));
}
