import type { ChangeProblem, ContactField, NewContact, Phone } from '@cardframe/core';
import type { Entry } from './entry.js';
import { isStockLabel } from './labels.js';
import { quoted, tidy, withoutAccents } from './text.js';

// The plugin alone knows what its card can hold. These functions answer the problems that it finds.

// A value that must go anyway makes room for the next, so counts are settled last. A label goes where its number goes.
const FIELDS: readonly ContactField[] = ['name', 'phone', 'label', 'email', 'secondName', 'group'];
const REASONS: readonly ChangeProblem['reason'][] = ['invalid', 'too-long', 'too-many', 'no-room'];
const NOUNS = { phone: 'number', label: 'label', email: 'e-mail address', secondName: 'second name', group: 'group' };

/** Ever plainer forms of a text. */
const PLAINER: readonly ((text: string) => string)[] = [
  (text) => text.replace(/[\p{Cs}\u{10000}-\u{10ffff}\ufffd-\uffff]|\u200d|\ufe0f/gu, ''),
  (text) => text.replace(/\p{Extended_Pictographic}/gu, ''),
  withoutAccents,
  (text) => text.replace(/[^ -~]/g, ''),
  (text) => text.replace(/[^\w ]/g, ''),
];

let segmenter: Intl.Segmenter | undefined;

/** At least one character shorter, and never cut inside what a person sees as one. */
export function shorten(text: string, limit = Infinity): string {
  const most = Math.min(limit, Array.from(text).length - 1);
  let kept = '';
  for (const { segment } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    if (Array.from(kept + segment).length > most) break;
    kept += segment;
  }
  return kept.trimEnd();
}

/** Empty, if no form of the text would help. */
function refit(text: string, { reason, limit }: ChangeProblem): string {
  if (reason === 'too-long') return shorten(text, limit);
  if (reason !== 'invalid') return '';
  const plainer = PLAINER.map((step) => tidy(step(text))).find((each) => each !== text);
  return plainer?.replace(/ {2,}/g, ' ') ?? '';
}

function why({ reason, limit }: ChangeProblem): string {
  if (reason === 'too-long') return limit === undefined ? 'it is too long' : `only ${limit} of its characters fit`;
  if (reason === 'invalid') return 'the card cannot hold one of its characters';
  if (reason === 'no-room') return 'the room for these on the card is used up';
  return limit ? `an entry holds only ${limit}` : 'the card has no place for it';
}

function tell(entry: Entry, field: keyof typeof NOUNS, problem: ChangeProblem, from: string, to = ''): void {
  const action = problem.reason === 'too-long' ? 'shortened' : 'changed';
  const outcome = to ? `${action} to ${quoted(to)}` : 'left out';
  const what = `the ${NOUNS[field]} ${quoted(from)} is ${outcome}, because ${why(problem)}`;
  entry.owner.crowded ||= problem.reason === 'no-room';
  entry.owner.report(to ? action : 'left-out', field, what);
}

/** The positions of the values that a problem is about. */
function positions(values: readonly unknown[], { reason, index, limit }: ChangeProblem): number[] {
  if (reason !== 'too-many') return [index ?? values.length - 1];
  return [...values.keys()].slice(limit ?? index ?? 0);
}

/** Puts numbers into further entries of the same name, `each` to an entry. */
function moveOn(entry: Entry, phones: readonly Phone[], each: number): void {
  const { owner, name } = entry;
  const seen = new Set(owner.entries.flatMap((other) => other.phones.map(({ number }) => number)));
  const fresh = phones.filter(({ number }) => !seen.has(number) && seen.add(number));
  if (fresh.length < phones.length) owner.notes.push(`${owner.title}: a number that it repeats is stored once.`);
  const further: Entry[] = [];
  for (let start = 0; start < fresh.length; start += each)
    further.push({ owner, name, phones: fresh.slice(start, start + each), emails: [], groups: [] });
  owner.entries.splice(owner.entries.indexOf(entry) + 1, 0, ...further);
}

const ownPhone = ({ phones }: Entry, phone?: Phone) =>
  phone && phones.includes(phone) ? phone : phones.findLast(({ number }) => number === phone?.number);

function mendPhones(entry: Entry, { phones = [] }: NewContact, problems: readonly ChangeProblem[]): void {
  const moved: Phone[] = [];
  for (const problem of problems) {
    for (const position of positions(phones, problem)) {
      const phone = ownPhone(entry, phones[position]);
      // A contact whose first number finds no room does not fit.
      if (!phone || (position === 0 && problem.reason === 'no-room')) continue;
      const paused = problem.reason === 'invalid' && phone.number.includes(';') && phone.number.replaceAll(';', ',');
      entry.phones.splice(entry.phones.indexOf(phone), 1, ...(paused ? [{ ...phone, number: paused }] : []));
      if (position > 0 && problem.reason !== 'invalid') moved.push(phone);
      else tell(entry, 'phone', problem, phone.number, paused || '');
    }
  }
  const limit = problems.find(({ reason }) => reason === 'too-many')?.limit ?? 1;
  moveOn(entry, moved, Math.max(limit, 1));
}

function mendLabel(entry: Entry, { phones = [] }: NewContact, problem: ChangeProblem): void {
  const phone = ownPhone(entry, phones[problem.index ?? phones.findIndex(({ label }) => label)]);
  if (!phone?.label) return;
  const stock = isStockLabel(phone.label);
  const label = refit(phone.label, problem);
  entry.phones[entry.phones.indexOf(phone)] = { number: phone.number, ...(label && { label }) };
  if (stock && !label) entry.owner.lostLabels.add(phone.label);
  else tell(entry, 'label', { ...problem, ...(problem.reason === 'too-many' && { limit: 0 }) }, phone.label, label);
}

function mendList(entry: Entry, field: 'email' | 'group', content: NewContact, problem: ChangeProblem): void {
  const [own, values = []] = field === 'email' ? [entry.emails, content.emails] : [entry.groups, content.groups];
  for (const value of positions(values, problem).flatMap((position) => values[position] ?? [])) {
    if (!own.includes(value)) continue;
    // A part of an address is another address.
    const fitted = field === 'email' ? '' : refit(value, problem);
    own.splice(own.lastIndexOf(value), 1, ...(fitted && !own.includes(fitted) ? [fitted] : []));
    tell(entry, field, problem, value, fitted);
  }
}

/** Answers the most pressing kind of problem that `content`, which was made from the entry, has met. */
export function mend(entry: Entry, content: NewContact, all: readonly ChangeProblem[]): void {
  const kinds = FIELDS.flatMap((field) =>
    REASONS.map((reason) => all.filter((problem) => problem.field === field && problem.reason === reason)),
  );
  const problems = kinds.find((kind) => kind.length > 0) ?? [];
  if (problems[0]?.field === 'phone') {
    mendPhones(entry, content, problems);
    return;
  }
  for (const problem of problems) {
    const { field } = problem;
    if (field === 'name') entry.name = problem.reason === 'no-room' ? entry.name : refit(entry.name, problem);
    else if (field === 'label') mendLabel(entry, content, problem);
    else if (field === 'email' || field === 'group') mendList(entry, field, content, problem);
    else if (entry.secondName) {
      const fitted = refit(entry.secondName, problem);
      tell(entry, 'secondName', problem, entry.secondName, fitted);
      entry.secondName = fitted || undefined;
    }
  }
}
