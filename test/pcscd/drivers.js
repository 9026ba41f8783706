import { readFileSync } from 'node:fs';
import { createManager } from 'cardframe';
import { Lab } from '../lab/lab.js';
import { addon, pcscd } from '../lab/requirements.js';
import { needs } from '../support/needs.js';

const EVENTS = ['readerAttached', 'readerDetached', 'cardInserted', 'cardRemoved', 'readerError'];

/** The echo reader answers this command after the given time. */
export const delayed = (ms) => Uint8Array.of(0x00, 0xee, ms >> 8, ms & 0xff);

/** The process of the lab's running pcscd. */
export const servicePid = () => parseInt(readFileSync('/run/pcscd/pcscd.pid', 'utf8'));

/** Gives the tests of a suite `lab` and `watch`, and ends what they started. */
export function useDriver(driver) {
  needs(pcscd, driver === 'pcsclite' ? addon : []);
  const started = [];
  afterEach(async () => {
    for (const each of started.splice(0).reverse()) await each();
  });
  return {
    driver,
    /** Not started. */
    lab(options) {
      const lab = new Lab(options);
      started.push(() => lab.stop());
      return lab;
    },
    /** A started manager, and its events as text. */
    async watch(options) {
      const manager = createManager({ driver, ...options });
      const events = [];
      for (const name of EVENTS) {
        manager.on(name, ({ reader, error }) => events.push(`${name} ${error?.code ?? reader.name}`));
      }
      started.push(() => manager.stop({ immediate: true }));
      await manager.start();
      return { manager, events };
    },
  };
}

export function describeDrivers(title, suite) {
  for (const driver of ['pcsc', 'pcsclite']) describe(`${title}: ${driver}`, () => suite(useDriver(driver)));
}
