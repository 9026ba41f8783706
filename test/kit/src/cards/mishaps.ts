import type { Fault } from '@cardframe/mock';

type FaultAt = (at: number) => Fault;

export const REMOVALS: readonly FaultAt[] = [(at) => ({ kind: 'removal', at })];

export const RESETS: readonly FaultAt[] = [(at) => ({ kind: 'reset', at })];

/** The card has done its part, and the plugin cannot know. */
export const LOST_ANSWERS: readonly FaultAt[] = [
  (at) => ({ kind: 'reset', at, executed: true }),
  (at) => ({ kind: 'empty', at }),
];

export const BAD_ANSWERS: Readonly<Record<string, readonly FaultAt[]>> = {
  short: [(at) => ({ kind: 'empty', at }), (at) => ({ kind: 'short', at }), (at) => ({ kind: 'short', at, length: 0 })],
  garbage: [(at) => ({ kind: 'garbage', at, seed: at }), (at) => ({ kind: 'garbage', at, seed: at, bytes: 2 })],
  endless: [0x6100, 0x6c10, 0x9000].map((sw) => (at) => ({ kind: 'endless', at, sw })),
};

/** Each fault at each of the commands, or at `points` of them from the first to the last. */
export function* spread(faults: readonly FaultAt[], commands: number, points = 100): Generator<[Fault, when: string]> {
  const count = Math.min(commands, points);
  for (let index = 0; index < count; index++) {
    const at = 1 + Math.round((index * (commands - 1)) / Math.max(count - 1, 1));
    for (const fault of faults.map((make) => make(at))) yield [fault, `with the fault ${JSON.stringify(fault)}`];
  }
}
