import type { ConformanceTest } from '../conformance.js';
import { BAD_ANSWERS, LOST_ANSWERS, REMOVALS, RESETS } from './mishaps.js';
import { type Outcome, Run } from './run.js';
import { keepsSecrets, spendsOneTry } from './secrets.js';
import type { Baseline, Subject } from './subject.js';
import { checkResult, checkTyped, surplusOf, writesOf } from './verdicts.js';

function wholeOrError(run: Run, outcome: Outcome, { value, writes }: Baseline): void {
  if ('error' in outcome) {
    checkTyped(run, outcome.error);
    return;
  }
  checkResult(run, outcome, value);
  const missing = surplusOf(writes, writesOf(run));
  if (missing) run.fail(`The call succeeded, though the write ${missing} never reached the card.`);
}

function resultOrError(run: Run, outcome: Outcome): void {
  if ('error' in outcome) checkTyped(run, outcome.error);
}

function noWriteRepeated(run: Run, _outcome: Outcome, { writes }: Baseline): void {
  const repeated = surplusOf(writesOf(run), writes);
  if (repeated) run.fail(`The write ${repeated} was repeated. Do not retry it, and do not describe it as readOnly.`);
}

/** Beside every call that only reads, itself included. A write, such as a new PIN, may change what those give. */
async function worksBesideOthers(subject: Subject, all: readonly Subject[]): Promise<void> {
  const { value, writes } = await subject.baseline();
  const readers: [Subject, unknown][] = [];
  for (const other of all) {
    // A call that fails by itself has tests of its own to fail.
    const baseline = await other.baseline().catch(() => undefined);
    if (baseline?.writes.length === 0) readers.push([other, baseline.value]);
  }
  for (const [other, expected] of readers) {
    await Run.with(subject.options, { when: `beside ${other.name}` }, async (run) => {
      const card = await run.begin();
      const [own, others] = await Promise.all([run.call(card, subject.call), run.call(card, other.call)]);
      checkResult(run, own, value);
      if (writes.length === 0) checkResult(run, others, expected);
      else resultOrError(run, others);
    });
  }
}

function selectElsewhere(run: Run): void {
  run.beforeTransaction = () => {
    run.witness.selectElsewhere();
  };
}

function reset({ reader }: Run): void {
  reader.reset();
}

function holdCard({ reader }: Run): void {
  reader.inject({ kind: 'sharing-violation', times: 2 });
}

export function callTests(subject: Subject, all: readonly Subject[]): ConformanceTest[] {
  const tests: Record<string, () => Promise<void>> = {
    'gives the same result on each new card': () => subject.works({ when: 'card must always make the same card' }),
    'works whatever was selected before': () => subject.works({}, selectElsewhere),
    'works over T=0': () => subject.works({ t0: true }),
    'works beside another call': () => worksBesideOthers(subject, all),
    'works after a reset': () => subject.works({}, reset),
    'works after a sharing violation': () => subject.works({}, holdCard),
    'gives an error, never a part, when the card leaves': () => subject.atEachCommand(REMOVALS, wholeOrError),
    'gives all or an error when the card is reset meanwhile': () => subject.atEachCommand(RESETS, wholeOrError),
    async 'repeats no write'() {
      if ((await subject.baseline()).writes.length > 0) await subject.atEachCommand(LOST_ANSWERS, noWriteRepeated);
    },
  };
  for (const [kind, faults] of Object.entries(BAD_ANSWERS)) {
    tests[`survives ${kind} answers`] = () => subject.atEachCommand(faults, resultOrError);
  }
  const { pin, secrets } = subject.options;
  if (pin !== undefined) tests['spends one try at most on a wrong PIN'] = () => spendsOneTry(subject);
  if (pin !== undefined || secrets?.length) tests['keeps secrets out of the log'] = () => keepsSecrets(subject);
  return Object.entries(tests).map(([title, run]) => ({ title: `${subject.name}: ${title}`, run }));
}
