import { attempt, bounded } from '../async/bounded.js';
import { type Cancellation, throwIfCancelled } from '../async/cancellation.js';
import { retryWhileBusy } from '../card/busy.js';
import { withCall } from '../card/call.js';
import { CardframeError, toReaderError } from '../errors.js';
import type { CallOptions } from '../features/call-options.js';
import type { Reader } from './reader.js';
import type { Surroundings } from './visit.js';

/** The calls that go to a reader rather than to its card, under the same limits. */
export function readerControl(
  reader: string,
  { adapter, settings }: Surroundings,
  life: readonly Cancellation[],
): Pick<Reader, 'control' | 'features'> {
  const { services, busyTimeoutMs, commandTimeoutMs: ms } = settings;
  const { clock } = services;
  const late = () =>
    new CardframeError('TIMEOUT', `"${reader}" gave no answer in ${ms} ms. Allow more with timeoutMs.`);

  const call = <T>(work: () => Promise<T>, options: CallOptions = {}) =>
    withCall(clock, options, { cancellations: life, timed: false }, ({ cancellations, timed }) =>
      retryWhileBusy(services, { reader, deadline: clock.now() + busyTimeoutMs, cancellations }, () => {
        throwIfCancelled(cancellations);
        return bounded(attempt(work), cancellations, timed ? undefined : { clock, ms, error: late });
      }),
    ).catch((error: unknown) => {
      throw toReaderError(error, reader);
    });

  return {
    control: (code, data = new Uint8Array(), options) =>
      call(() => {
        if (code !== code >>> 0 || !(data instanceof Uint8Array) || data.length > 0xffff) {
          throw new CardframeError('INVALID_ARGUMENT', 'Give a 32-bit control code, and a Uint8Array of under 64 KiB.');
        }
        if (!adapter.control) throw new CardframeError('NOT_SUPPORTED', `"${reader}" takes no control commands.`);
        return adapter.control(reader, code, data);
      }, options),
    features: (options) => call(() => adapter.readerFeatures?.(reader) ?? Promise.resolve([]), options),
  };
}
