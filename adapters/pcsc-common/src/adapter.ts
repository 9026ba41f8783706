import { type DiscoveryPlugin, hasCode } from '@cardframe/core';
import { Result } from './constants.js';
import { controlCode, GET_FEATURE_REQUEST, parseFeatureList } from './control.js';
import type { Driver } from './driver.js';
import { adapterStopped, hasResult } from './errors.js';
import { keepMonitoring } from './recovery.js';
import { ReaderTracker } from './tracker.js';

interface Run {
  readonly driver: Driver;
  readonly tracker: ReaderTracker;
  readonly stopper: AbortController;
}

/** Makes a discovery plugin of a driver. Each start gets a new driver. */
export function pcscAdapter(name: string, createDriver: () => Driver): DiscoveryPlugin {
  let run: Run | undefined;
  const running = () => (run ? Promise.resolve(run) : Promise.reject(adapterStopped()));

  const stop = async () => {
    const ending = run;
    run = undefined;
    ending?.stopper.abort();
    await ending?.driver.stop();
  };

  return {
    kind: 'discovery',
    name,
    apiVersion: 1,
    async start(host) {
      const { driver, tracker, stopper } = (run = {
        driver: createDriver(),
        tracker: new ReaderTracker(),
        stopper: new AbortController(),
      });
      try {
        await new Promise<void>((resolve, reject) => {
          keepMonitoring(driver, tracker, host, stopper.signal, resolve).then(resolve, reject);
        });
      } catch (error) {
        await stop();
        throw error;
      }
    },
    stop,
    async connect(reader, id) {
      const { driver, tracker } = await running();
      const insertion = tracker.insertion(reader, id);
      insertion.check();
      return driver.connect(insertion);
    },
    control: async (reader, code, data) => (await running()).driver.control(reader, code, data),
    async readerFeatures(reader) {
      const { driver } = await running();
      try {
        const code = controlCode(GET_FEATURE_REQUEST, driver.platform);
        return parseFeatureList(await driver.control(reader, code, new Uint8Array()));
      } catch (error) {
        // pcsc-lite says NOT_TRANSACTED for any refusal by a driver that it has no better word for.
        if (hasCode(error, 'NOT_SUPPORTED') || hasResult(error, Result.NOT_TRANSACTED)) return [];
        throw error;
      }
    },
  };
}
