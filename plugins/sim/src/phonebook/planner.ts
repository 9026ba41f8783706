import {
  type ChangeProblem,
  type Contact,
  type ContactChange,
  type ContactUpdate,
  type PlannedChange,
  printable,
} from '@cardframe/core';
import { Draft, isName, type Write } from './draft.js';
import { adnOf, at, contactOf, type Entry, halfRemovedRecord, isInUse, linksOf } from './entry.js';
import { EntryEdit } from './entry-edit.js';
import { explain, type Fault } from './fit.js';
import { type Place, Tally } from './image.js';
import { linkedFilesOf } from './layout.js';
import type { Survey } from './survey.js';

/** The writes for one change. The sweep before all changes has no entry. */
export interface Step {
  readonly type: ContactChange['type'] | 'sweep';
  readonly entry?: Entry;
  /** Completes "The card refused to …". */
  readonly action: string;
  readonly writes: readonly Write[];
}

const MOST_NAME_SHOWN = 60;
const MODIFIED_BY_2G_PHONE = 0x01;

function describe(name: string | null | undefined, otherwise: string): string {
  return `the contact ${name ? `"${printable(name.slice(0, MOST_NAME_SHOWN))}"` : otherwise}`;
}

/** Works out the writes for a list of changes, and all that stands in their way. It never talks to the card. */
export class Planner {
  readonly problems: ChangeProblem[] = [];
  readonly changes: PlannedChange[] = [];
  readonly steps: Step[] = [];
  /** The records that must still be as they were read. */
  readonly restsOn = new Tally();
  readonly #draft: Draft;
  readonly #used: Map<string, Entry>;

  constructor(
    private readonly survey: Survey,
    changes: readonly ContactChange[],
  ) {
    this.#draft = new Draft(survey);
    this.#used = new Map(survey.used.map((entry) => [entry.id, entry]));
    this.#draft.sweep();
    this.#endStep({ type: 'sweep', action: 'clear a record that an earlier contact left behind' });
    for (const [index, change] of changes.entries()) this.#plan(change, index);
  }

  #plan(change: ContactChange, index: number): void {
    const { type } = change;
    const known = type === 'add' ? undefined : this.#used.get(change.id);
    const before = known && contactOf(this.#draft.image, known);
    const who =
      type === 'add'
        ? describe(change.contact.name, `at position ${index + 1}`)
        : describe(before?.name, `with id ${printable(change.id.slice(0, MOST_NAME_SHOWN))}`);
    let entry = known;
    let faults: Fault[] = [];
    if (type === 'add') ({ entry, faults } = this.#add(change.contact));
    else if (known && type === 'update') faults = this.#update(known, change.fields);
    else if (known) this.#remove(known);
    else if (type === 'update' || !this.#isHalfRemoved(change.id)) {
      faults = [{ reason: 'not-found', because: 'the card has no such contact, so list the contacts again' }];
    }

    for (const fault of faults) {
      const { field, reason, limit } = fault;
      const details = { ...(field && { field }), ...(fault.index !== undefined && { index: fault.index }) };
      const message = `Cannot ${type} ${who}: ${explain(fault)}.`;
      this.problems.push({ change: index, ...details, reason, ...(limit !== undefined && { limit }), message });
    }
    const after = entry && type !== 'remove' ? contactOf(this.#draft.image, entry) : undefined;
    const gone: Contact | undefined =
      type === 'remove' ? { id: change.id, name: '', phones: [], emails: [] } : undefined;
    this.changes.push({ type, ...(type !== 'add' && { before: before ?? gone }), ...(after && { after }) });
    this.#endStep({ type, entry, action: `${type} ${who}` });
  }

  #endStep(step: Omit<Step, 'writes'>): void {
    const writes = this.#draft.writes.splice(0);
    this.restsOn.add(writes.map(({ place }) => place));
    if (writes.length === 0) return;
    if (step.type === 'add' && writes.length === 1) this.#dropBlanking(step.entry);
    this.steps.push({ ...step, writes });
  }

  /** Where a removed contact and the one that takes its entry are each one record, one write does for both. */
  #dropBlanking(entry: Entry | undefined): void {
    const [removal, ...later] = this.steps.filter((step) => step.entry === entry);
    if (!entry || removal?.type !== 'remove' || removal.writes.length > 1 || later.length > 0) return;
    if (linksOf(this.survey.image, entry).some(({ file }) => file.type > 1)) return;
    this.steps[this.steps.indexOf(removal)] = { ...removal, writes: [] };
  }

  /** Whether the sweep finishes a removal of this id. A stray extension record does not say whose it was. */
  #isHalfRemoved(id: string): boolean {
    const entry = this.survey.entries.find((each) => each.id === id);
    const [sweep] = this.steps;
    if (!entry || sweep?.type !== 'sweep' || this.survey.used.includes(entry)) return false;
    return sweep.writes.some(({ place: { file, number } }) => {
      if (file !== entry.set.adn && !linkedFilesOf(entry.set).includes(file)) return false;
      if (file.type === 3) return file === entry.set.ext1;
      return entry.number === (file.type === 1 ? number : this.survey.image.bytes({ file, number })?.at(-1));
    });
  }

  /** The first free entry of each set. One that would show another's records is passed over. */
  #candidates(): Entry[] {
    const { image, uses } = this.#draft;
    const find = (free: readonly Entry[], isClean: (place: Place) => boolean) =>
      free.find((entry) => linksOf(image, entry).every((place) => place.file.kind === 'ADN' || isClean(place)));
    return this.survey.sets.flatMap((set) => {
      const free = this.survey.entries.filter((entry) => entry.set === set && !this.#used.has(entry.id));
      const isEmpty = (place: Place) =>
        place.file.type > 1 || image.stored(place) === undefined || image.isBlank(place);
      return find(free, (place) => isEmpty(place) && uses.of(place) === 0) ?? find(free, isEmpty) ?? [];
    });
  }

  #add(contact: ContactUpdate): { entry?: Entry; faults: Fault[] } {
    const attempt = (entry: Entry) => {
      const undo = this.#draft.begin();
      const pbc = at(entry.set.pbc, entry.number);
      if (pbc && this.#draft.uses.of(pbc) === 0) this.#draft.put(pbc, this.#draft.image.blank(pbc.file));
      const edit = new EntryEdit(this.#draft, entry, true);
      edit.run(contact);
      return { entry, faults: edit.faults, undo };
    };
    let closest: { entry: Entry; faults: Fault[] } | undefined;
    for (const entry of this.#candidates()) {
      const tried = attempt(entry);
      if (tried.faults.length === 0) return this.#occupy(tried);
      tried.undo();
      if (tried.faults.length < (closest?.faults.length ?? Infinity)) closest = tried;
    }
    // A contact with faults still takes its room, so that the later ones learn of theirs.
    if (closest) return this.#occupy(attempt(closest.entry));
    const [set] = this.survey.sets;
    const tried = set && attempt({ id: '', set, number: 0 });
    tried?.undo();
    return { faults: [{ reason: 'no-room' }, ...(tried?.faults.filter(({ reason }) => reason !== 'no-room') ?? [])] };
  }

  #occupy<T extends { entry: Entry }>(result: T): T {
    this.#used.set(result.entry.id, result.entry);
    this.#draft.uses.add(this.#linksOf(result.entry));
    return result;
  }

  #update(entry: Entry, fields: ContactUpdate): Fault[] {
    const draft = this.#draft;
    const before = this.#linksOf(entry);
    draft.begin();
    const edit = new EntryEdit(draft, entry, false);
    edit.run(fields);
    draft.uses.add(before, -1);
    draft.uses.add(this.#linksOf(entry));
    // Names stay for others to use: after an interruption here, nothing would lead to them.
    draft.release(before.filter((place) => !isName(place)));

    // 3GPP TS 31.102 clause 4.4.2.5: the mark goes once EF.CC has counted the change.
    const pbc = at(entry.set.pbc, entry.number);
    const control = draft.image.content(pbc);
    if (pbc && control && draft.writes.length > 0)
      draft.put(pbc, control.with(0, (control[0] ?? 0) & ~MODIFIED_BY_2G_PHONE));
    return edit.faults;
  }

  #remove(entry: Entry): void {
    const links = this.#linksOf(entry);
    this.#used.delete(entry.id);
    const draft = this.#draft;
    const blank = draft.image.blank(entry.set.adn);
    const linked = links.filter(({ file }) => file.kind !== 'ADN');
    const marks = draft.losesStrays && linked.some((place) => place.file.type < 3 && draft.image.content(place));
    draft.put(adnOf(entry), marks ? halfRemovedRecord(blank.length) : blank);
    draft.uses.add(links, -1);
    draft.release(linked);
    draft.put(adnOf(entry), blank);
  }

  #linksOf(entry: Entry): Place[] {
    const links = linksOf(this.#draft.image, entry);
    // While a free entry is still free, its other records need no second look.
    const { image } = this.survey;
    this.restsOn.add(isInUse(image, entry) ? links : links.filter(({ file }) => file.type > 1));
    return links;
  }
}
