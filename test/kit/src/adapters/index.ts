import type { ConformanceTest } from '../conformance.js';
import { BASICS } from './basics.js';
import { CHANGES } from './changes.js';
import type { AdapterCapability, AdapterRig } from './rig.js';
import { Trial } from './trial.js';

export interface Case {
  readonly title: string;
  readonly needs?: AdapterCapability;
  readonly busyTimeoutMs?: number;
  run(trial: Trial): Promise<void>;
}

export interface AdapterConformanceOptions {
  /** Makes a new rig for each test. */
  readonly setUp: () => AdapterRig | Promise<AdapterRig>;
  /** What the adapter can do beyond moving bytes. Each brings more tests. */
  readonly capabilities?: readonly AdapterCapability[];
  /** How long a test waits for an event before it fails. Default: 10 s. */
  readonly patienceMs?: number;
}

/** The tests that every discovery plugin should pass. */
export function adapterConformance(options: AdapterConformanceOptions): ConformanceTest[] {
  const { setUp, capabilities = [], patienceMs = 10_000 } = options;
  const cases = [...BASICS, ...CHANGES].filter(({ needs }) => !needs || capabilities.includes(needs));
  return cases.map((each) => ({
    title: each.title,
    async run() {
      const trial = new Trial(await setUp(), patienceMs, each.busyTimeoutMs);
      try {
        await each.run(trial);
      } finally {
        await trial.end();
      }
    },
  }));
}
