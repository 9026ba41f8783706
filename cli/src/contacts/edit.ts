import {
  AddressBookEditor,
  CardframeError,
  type ContactChange,
  type ContactUpdate,
  type NewContact,
  parsePhoneNumber,
  type Phone,
} from '@cardframe/sdk';
import { chooseFeature } from '../choose-card.js';
import type { Context } from '../context.js';
import { printReport } from './report.js';

interface FieldOptions {
  readonly name?: string;
  readonly phone?: readonly string[];
  readonly email?: readonly string[];
  readonly secondName?: string;
  readonly group?: readonly string[];
  readonly clear?: readonly string[];
  readonly dryRun?: boolean;
}

export const CLEARABLE = new Map<string, keyof NewContact>([
  ['name', 'name'],
  ['phone', 'phones'],
  ['email', 'emails'],
  ['second-name', 'secondName'],
  ['group', 'groups'],
]);

const wrongUsage = (message: string) => new CardframeError('INVALID_ARGUMENT', message);

const typed = (text: string) => text.trim().normalize();

function parsePhone(text: string): Phone {
  const [, label = '', written = text] = /^(?!tel:)([^]*)(?<!;ext)=([^=]*)$/i.exec(text) ?? [];
  const number = parsePhoneNumber(written);
  if (!number) throw wrongUsage(`"${written}" is not a phone number. Use digits, +, * and #, and a comma for a pause.`);
  return { number, ...(typed(label) && { label: typed(label) }) };
}

/** An empty value, as in `--email ""`, stands for none. */
function fieldsOf({ name, phone, email, secondName, group }: FieldOptions): Partial<NewContact> {
  return {
    ...(name !== undefined && { name: typed(name) }),
    ...(phone && { phones: phone.filter(typed).map(parsePhone) }),
    ...(email && { emails: email.map(typed).filter(Boolean) }),
    ...(secondName !== undefined && { secondName: typed(secondName) }),
    ...(group && { groups: group.map(typed).filter(Boolean) }),
  };
}

async function change(context: Context, wanted: readonly ContactChange[], { dryRun }: FieldOptions): Promise<void> {
  const editor = await chooseFeature(context, AddressBookEditor);
  const plan = await editor.plan(wanted, context.longCall);
  if (!dryRun) await editor.apply(plan, context.longCall);
  const changes = plan.changes.map(({ type, before, after }) => ({ type, before, after }));
  printReport(context, { applied: !dryRun, changes, writes: plan.writes });
}

export async function addContact(
  context: Context,
  name: string | undefined,
  numbers: readonly string[],
  options: FieldOptions,
): Promise<void> {
  if (name !== undefined && options.name !== undefined)
    throw wrongUsage('The name is given twice. With --name, give each number with --phone.');
  const fields = fieldsOf({ name, ...options, phone: [...numbers, ...(options.phone ?? [])] });
  if (!fields.name && !fields.phones?.length)
    throw wrongUsage('Give a name or a number, as in: cardframe contacts add "Ann Lee" +15555550100');
  await change(context, [{ type: 'add', contact: { name: '', ...fields } }], options);
}

export async function updateContact(context: Context, id: string, options: FieldOptions): Promise<void> {
  const given = fieldsOf(options);
  let fields: ContactUpdate = { ...given, ...(given.secondName === '' && { secondName: null }) };
  for (const name of options.clear ?? []) {
    const field = CLEARABLE.get(name) ?? [...CLEARABLE.values()].find((each) => each === name);
    if (!field) throw wrongUsage(`--clear takes one of ${[...CLEARABLE.keys()].join(', ')}, not "${name}".`);
    if (field in given) throw wrongUsage(`The ${name} is both set and cleared. Choose one.`);
    fields = { ...fields, [field]: null };
  }
  if (Object.keys(fields).length === 0)
    throw wrongUsage('Say what to change, with --name, --phone, --email, --second-name, --group or --clear.');
  await change(context, [{ type: 'update', id, fields }], options);
}

export async function removeContacts(context: Context, ids: readonly string[], options: FieldOptions): Promise<void> {
  const changes = [...new Set(ids)].map((id): ContactChange => ({ type: 'remove', id }));
  await change(context, changes, options);
}
