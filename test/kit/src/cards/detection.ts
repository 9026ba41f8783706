import type { ConformanceTest } from '../conformance.js';
import { BAD_ANSWERS, spread } from './mishaps.js';
import type { CardPluginConformanceOptions } from './options.js';
import { Run } from './run.js';
import { AGREEABLE, FOREIGN, NEARLY_MUTE, type Strangers, UNKNOWN } from './strangers.js';
import { checkTyped, show } from './verdicts.js';

type Options = CardPluginConformanceOptions;

function recognises(options: Options, t0: boolean): Promise<void> {
  return Run.with(options, { t0 }, async (run) => {
    const { types, features } = await run.detect();
    for (const { error } of run.problems) run.fail(`Detection failed with ${show(error)}`);
    const missing = options.types.filter((type) => !types.includes(type));
    if (missing.length > 0) run.fail(`The card got the types ${show(types)}, without ${show(missing)}.`);
    const { sent } = run;
    for (const feature of features) features.get(feature);
    await new Promise(setImmediate);
    if (run.sent > sent) run.fail('Making a feature sent a command. Send commands only when it is called.');
  });
}

async function leavesAlone(options: Options, strangers: Strangers): Promise<void> {
  for (const [when, card] of strangers) {
    await Run.with(options, { card, when }, async (run) => {
      const claimed = (await run.detect()).types.filter((type) => options.types.includes(type));
      if (claimed.length > 0) run.fail(`The plugin took a card of another kind for ${show(claimed)}.`);
      const problem = run.problems.find(({ plugin }) => plugin !== undefined);
      if (problem) run.fail(`For a card of another kind, detect must return nothing. It threw ${show(problem.error)}`);
    });
  }
}

async function changesNothing(options: Options, cards: Strangers): Promise<void> {
  for (const [when, card] of cards) {
    await Run.with(options, { card, when }, async (run) => {
      await run.detect();
      for (const { header, presentsPin, writes } of run.witness.seen) {
        if (presentsPin) run.fail(`Detection presented a PIN with ${header}.`);
        if (writes) run.fail(`Detection wrote with ${header}.`);
      }
    });
  }
}

async function survivesBadAnswers(options: Options): Promise<void> {
  const commands = await Run.with(options, {}, (run) => run.detect().then(() => run.sent));
  for (const [fault, when] of spread(Object.values(BAD_ANSWERS).flat(), commands, options.faultPoints)) {
    await Run.with(options, { fault, when }, async (run) => {
      await run.detect();
      // The core reports whatever `detect` throws as the cause of a PLUGIN_FAILED.
      for (const { error, plugin } of run.problems) checkTyped(run, plugin ? (error.cause ?? error) : error);
    });
  }
}

export function detectionTests(options: Options): ConformanceTest[] {
  const given: Strangers = (options.foreignCards ?? []).map((card, index) => [`foreignCards[${index}]`, card]);
  const foreign = [...FOREIGN, ...given];
  return [
    { title: 'recognises its card', run: () => recognises(options, false) },
    { title: 'recognises its card over T=0', run: () => recognises(options, true) },
    { title: 'leaves unknown cards alone', run: () => leavesAlone(options, UNKNOWN) },
    { title: 'leaves cards alone that hardly answer', run: () => leavesAlone(options, NEARLY_MUTE) },
    { title: 'leaves foreign cards alone', run: () => leavesAlone(options, foreign) },
    {
      title: 'detects without a write or a PIN',
      run: () => changesNothing(options, [['its own card', options.card], ...UNKNOWN, ...AGREEABLE, ...foreign]),
    },
    { title: 'survives short, garbage and endless answers in detection', run: () => survivesBadAnswers(options) },
  ];
}
