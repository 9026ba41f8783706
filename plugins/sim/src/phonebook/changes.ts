import { CardframeError, type ContactChange } from '@cardframe/core';

type Test = (value: unknown) => boolean;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isText: Test = (value) => typeof value === 'string';
const isAbsent: Test = (value) => value === undefined || value === null;
const listOf = (test: Test) => (value: unknown) => Array.isArray(value) && Array.from(value).every(test);
const isPhone: Test = (value) =>
  isObject(value) && isText(value.number) && (isAbsent(value.label) || isText(value.label));

const FIELDS: readonly (readonly [string, Test, string])[] = [
  ['name', isText, 'a string'],
  ['phones', listOf(isPhone), 'a list of { number, label? } with strings'],
  ['emails', listOf(isText), 'a list of strings'],
  ['secondName', isText, 'a string'],
  ['groups', listOf(isText), 'a list of strings'],
];

// A value under one of these names would be lost without a word.
const MISTAKEN = { number: 'phones', phone: 'phones', numbers: 'phones', email: 'emails', group: 'groups' };

function whatIsWrong(change: unknown): string | undefined {
  if (!isObject(change) || !['add', 'update', 'remove'].some((type) => type === change.type)) {
    return 'a type of add, update or remove';
  }
  if (change.type !== 'add' && !isText(change.id)) return "the contact's id as a string";
  if (change.type === 'remove') return undefined;
  const key = change.type === 'add' ? 'contact' : 'fields';
  const fields = change[key];
  if (!isObject(fields)) return `${key} as an object`;
  const mistaken = Object.entries(MISTAKEN).find(([name, meant]) => name in fields && !(meant in fields));
  if (mistaken) return `${mistaken[1]} in place of ${mistaken[0]}`;
  const wrong = FIELDS.find(([name, test]) => !isAbsent(fields[name]) && !test(fields[name]));
  return wrong && `${wrong[0]} as ${wrong[2]}`;
}

/** For callers without a type checker. */
export function checkChanges(changes: readonly ContactChange[]): readonly ContactChange[] {
  if (!listOf(() => true)(changes)) throw new CardframeError('INVALID_ARGUMENT', 'Give the changes as a list.');
  for (const [index, change] of changes.entries()) {
    const needed = whatIsWrong(change);
    if (needed) throw new CardframeError('INVALID_ARGUMENT', `Change ${index + 1} needs ${needed}.`);
  }
  return changes;
}
