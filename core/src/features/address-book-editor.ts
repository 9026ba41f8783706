import { CardframeError, type Problem } from '../errors.js';
import type { Contact, Phone } from './address-book.js';
import type { LongCallOptions } from './call-options.js';
import { defineFeature } from './feature.js';

export interface NewContact {
  readonly name: string;
  readonly phones?: readonly Phone[];
  readonly emails?: readonly string[];
  readonly secondName?: string;
  readonly groups?: readonly string[];
}

/** A field that is left out stays as it is, and `null` clears one. A list takes the place of the whole list. */
export type ContactUpdate = { readonly [K in keyof NewContact]?: NewContact[K] | null };

export type ContactChange =
  | { readonly type: 'add'; readonly contact: NewContact }
  | { readonly type: 'update'; readonly id: string; readonly fields: ContactUpdate }
  | { readonly type: 'remove'; readonly id: string };

export type ContactField = 'name' | 'phone' | 'label' | 'email' | 'secondName' | 'group';

export interface FieldLimit {
  /** How many values one contact can have. 0 where the card lacks the field. */
  readonly count: number;
  /** The most characters, or digits, in one value. Text outside the card's plainest alphabet has less room. */
  readonly length: number;
}

export interface Capacity {
  readonly total: number;
  readonly free: number;
  readonly fields: Readonly<Record<ContactField, FieldLimit>>;
}

/** Why a change cannot be made. */
export interface ChangeProblem extends Problem {
  /** The position of the change in the list. */
  readonly change: number;
  /** Absent when the whole contact is the problem. */
  readonly field?: ContactField;
  /** Which phone, e-mail or group; for a label, which phone. */
  readonly index?: number;
  /**
   * `too-many` covers a field that the card lacks. `invalid` is a character that the field cannot hold. `no-room`
   * means that the book, or a pool that its contacts share, is used up.
   */
  readonly reason: 'too-long' | 'too-many' | 'invalid' | 'no-room' | 'not-found';
  /** For `too-long`, how many characters or digits of this value would fit; for `too-many`, how many values. */
  readonly limit?: number;
}

/** The book as one reading found it. Nothing here talks to the card. */
export interface BookSnapshot {
  readonly contacts: readonly Contact[];
  readonly capacity: Capacity;
  /** Every problem that the changes would meet, if made in this order. */
  check(changes: readonly ContactChange[]): ChangeProblem[];
}

/** The changes, or a function that works them out from the book, which is then read only once. */
export type ContactChanges = readonly ContactChange[] | ((book: BookSnapshot) => readonly ContactChange[]);

export interface PlannedChange {
  readonly type: ContactChange['type'];
  /** Absent for an `add`. */
  readonly before?: Contact;
  /** The contact as `list` will give it. Absent for a `remove`. */
  readonly after?: Contact;
}

export interface Plan {
  /** One for each change that was asked for, in the same order. */
  readonly changes: readonly PlannedChange[];
  /** How many write commands the plan takes. 0 means that the card is as wanted already. */
  readonly writes: number;
}

export interface AddressBookEditor {
  /** Learned without writing. */
  capacity(options?: LongCallOptions): Promise<Capacity>;
  /** Writes nothing. Throws `DOES_NOT_FIT` or `CONTACT_NOT_FOUND`, with every `ChangeProblem` in `problems`. */
  plan(changes: ContactChanges, options?: LongCallOptions): Promise<Plan>;
  /** Writes in one transaction. Throws `PLAN_STALE`, before any write, if what the plan rests on has changed. */
  apply(plan: Plan, options?: LongCallOptions): Promise<void>;
  add(contact: NewContact, options?: LongCallOptions): Promise<Contact>;
  update(id: string, fields: ContactUpdate, options?: LongCallOptions): Promise<Contact>;
  remove(id: string, options?: LongCallOptions): Promise<void>;
}

export const AddressBookEditor = defineFeature<AddressBookEditor>('address-book-editor');

const MOST_PROBLEMS_IN_MESSAGE = 10;

/** For plugins: the error with which `plan` refuses. */
export function planRefused(problems: readonly ChangeProblem[]): CardframeError {
  const code = problems.some(({ reason }) => reason === 'not-found') ? 'CONTACT_NOT_FOUND' : 'DOES_NOT_FIT';
  const shown = problems.slice(0, MOST_PROBLEMS_IN_MESSAGE).map(({ message }) => message);
  const more = problems.length > shown.length ? [`There are ${problems.length - shown.length} more problems.`] : [];
  return new CardframeError(code, [...shown, ...more, 'Nothing was written.'].join(' '), { problems });
}

/** For plugins: builds `add`, `update` and `remove` on `plan` and `apply`. */
export function completeEditor(base: Pick<AddressBookEditor, 'capacity' | 'plan' | 'apply'>): AddressBookEditor {
  const make = async (change: ContactChange, options?: LongCallOptions) => {
    const plan = await base.plan([change], options);
    const { before, after = before } = plan.changes[0] ?? {};
    if (!after) throw new CardframeError('PLUGIN_FAILED', "The plugin's plan does not describe the contact.");
    await base.apply(plan, options);
    return after;
  };
  return {
    capacity: (options) => base.capacity(options),
    plan: (changes, options) => base.plan(changes, options),
    apply: (plan, options) => base.apply(plan, options),
    add: (contact, options) => make({ type: 'add', contact }, options),
    update: (id, fields, options) => make({ type: 'update', id, fields }, options),
    async remove(id, options) {
      await make({ type: 'remove', id }, options);
    },
  };
}
