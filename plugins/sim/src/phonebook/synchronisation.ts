// 3GPP TS 31.102 clause 4.4.2.12: the counters by which another device learns what has changed.
import { readUint } from '@cardframe/core';
import type { FileSystem } from '../file-system.js';
import { Ef, type Path, samePath } from '../files.js';
import { sameStored } from '../records.js';
import { optional } from '../refusals.js';
import type { Write } from './draft.js';
import { at, type Entry, isInUse } from './entry.js';
import { type BookSet, CLASSIC } from './layout.js';
import type { Step } from './planner.js';
import type { Survey } from './survey.js';

export interface CounterWrite {
  readonly path: Path;
  readonly before: Uint8Array;
  readonly bytes: Uint8Array;
}

/** One command of a plan. */
export interface Operation {
  readonly write: Write | CounterWrite;
  readonly action: string;
}

const UID_BYTES = 2;
const LAST = 0xffff;

const directoryOf = ({ adn }: BookSet) => adn.path.slice(0, -1);

const bigEndian = (value: number, length: number) =>
  Uint8Array.from({ length }, (_, index) => value >>> (8 * (length - 1 - index)));

async function readCounter(files: FileSystem, path: Path, length: number) {
  const before = await optional(files.readBinary(path, length));
  if (before?.length !== length) return undefined;
  return {
    value: readUint(before, 0, length),
    to: (value: number) => ({ path, before, bytes: bigEndian(value, length) }),
  };
}

/** The counter writes for one phonebook. The UID of each step that needs one goes into `uids`. */
async function count(files: FileSystem, survey: Survey, directory: Path, all: readonly Step[], uids: Map<Step, Write>) {
  const { image } = survey;
  const sets = survey.sets.filter((set) => samePath(directoryOf(set), directory));
  const isHere = (entry: Entry | undefined) => entry !== undefined && sets.includes(entry.set);
  // A mark in EF.PBC that the sweep clears stands for a contact that a 2G phone removed.
  const clearsMark = ({ writes }: Step) => writes.some(({ place }) => sets.some(({ pbc }) => pbc === place.file));
  const steps = all.filter((step) => isHere(step.entry) || clearsMark(step));
  if (steps.length === 0) return [];

  const cc = await readCounter(files, [...directory, Ef.CC], 2);
  const withUids = sets.flatMap(({ uid }) => uid ?? []);
  const uidOf = ({ set, number }: Entry) => image.bytes(at(set.uid, number));
  const valueOf = (record?: Uint8Array) => (record?.length === UID_BYTES ? readUint(record, 0, UID_BYTES) % LAST : 0);
  const needy: Step[] = [];
  for (const step of steps) {
    const { type, entry } = step;
    const file = type === 'remove' ? undefined : entry?.set.uid;
    const shape = file && (await image.open(files, file));
    if (!entry || !file || shape?.recordLength !== UID_BYTES || entry.number > shape.recordCount) continue;
    if (type === 'update') await image.load(files, file, [entry.number]);
    // A contact that a 2G phone made has no UID yet.
    if (type === 'add' || valueOf(uidOf(entry)) === 0) needy.push(step);
  }

  const puid = needy.length > 0 ? await readCounter(files, [...directory, Ef.PUID], 2) : undefined;
  const loadUids = async () => {
    for (const file of withUids) await image.load(files, file);
  };
  let last = puid?.value ?? 0;
  if (needy.length > 0 && !puid) {
    await loadUids();
    last = Math.max(...survey.entries.filter(isHere).map((entry) => valueOf(uidOf(entry))));
  }
  const uidsRunOut = last + needy.length > LAST;
  const changesRunOut = cc !== undefined && cc.value + steps.length > LAST;
  const psc = uidsRunOut || changesRunOut ? await readCounter(files, [...directory, Ef.PSC], 4) : undefined;

  const writes: (Write | CounterWrite)[] = psc ? [psc.to(psc.value + 1)] : [];
  const nextUid = ({ set, number }: Entry): Write[] =>
    set.uid ? [{ place: { file: set.uid, number }, bytes: bigEndian(++last, UID_BYTES) }] : [];
  if (uidsRunOut) {
    await loadUids();
    last = 0;
    const renumbered = survey.used.filter((entry) => isHere(entry) && uidOf(entry)?.length === UID_BYTES);
    writes.push(...renumbered.flatMap(nextUid).filter(({ place, bytes }) => !sameStored(image.bytes(place), bytes)));
  }
  for (const step of needy) for (const write of step.entry ? nextUid(step.entry) : []) uids.set(step, write);
  if (puid) writes.push(puid.to(last));
  if (cc) writes.push(cc.to(changesRunOut ? 1 : cc.value + steps.length));
  return writes;
}

/** All commands of a plan. Counters go first, so that no interruption hides a change or gives a UID out twice. */
export async function withCounters(files: FileSystem, survey: Survey, steps: readonly Step[]): Promise<Operation[]> {
  const directories = survey.sets.filter((set) => set !== CLASSIC).map(directoryOf);
  const uids = new Map<Step, Write>();
  const counters: (Write | CounterWrite)[] = [];
  for (const [index, directory] of directories.entries()) {
    if (!samePath(directories[index - 1], directory))
      counters.push(...(await count(files, survey, directory, steps, uids)));
  }
  const { action = '' } = steps.find(({ entry }) => entry) ?? steps[0] ?? {};
  // The UIDs of entries that are free already go in one run, which saves selecting their file again and again.
  const isEarly = ({ entry }: Step) => entry !== undefined && !isInUse(survey.image, entry);
  const uidOf = (step: Step) => [uids.get(step) ?? []].flat();
  const operations = (step: Step, writes: readonly Write[]) => writes.map((write) => ({ write, action: step.action }));
  return [
    ...counters.map((write) => ({ write, action })),
    ...steps.filter(isEarly).flatMap((step) => operations(step, uidOf(step))),
    ...steps.flatMap((step) => operations(step, [...(isEarly(step) ? [] : uidOf(step)), ...step.writes])),
  ];
}
