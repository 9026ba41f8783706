import { ContactBuilder } from './contact-builder.js';
import type { FileDecoder } from './encoding.js';
import { isStockGroup, labelOfTypes } from './labels.js';
import { MOST_CONTACTS, MOST_VALUES, tooManyContacts, tooManyValuesAt } from './limits.js';
import { counted, invalidFile, listed, quoted, tidy } from './text.js';
import type { ContactFile, FileContact } from './types.js';
import { carried, type ContentLine, contentLines, EXACT, parseProperty, type Property } from './vcard-lines.js';

const KINDS = ['KIND', 'X-ADDRESSBOOKSERVER-KIND'];
// Outlook keeps the numbers of an assistant, a switchboard and the like in a property of its own.
const NUMBERS = ['TEL', 'X-MS-TEL'];
const READ = ['VERSION', 'FN', 'N', 'ORG', 'NICKNAME', ...NUMBERS, 'EMAIL', 'CATEGORIES', 'X-ABLABEL', ...KINDS];
/** What a person would miss, of what no address book here has a field for. */
const PASSED_OVER = new Map(
  Object.entries({
    ADR: 'addresses',
    BDAY: 'birthdays',
    IMPP: 'chat addresses',
    NOTE: 'notes',
    ORG: 'companies',
    PHOTO: 'photos',
    TITLE: 'job titles',
    URL: 'web addresses',
  }),
);

/** Splits at the separators that are not escaped. */
function split(value: string, separator: ';' | ','): string[] {
  const parts = [''];
  for (const [token] of value.matchAll(/\\.|[^]/g)) parts.push(token === separator ? '' : (parts.pop() ?? '') + token);
  return parts;
}

function exactText({ parameters }: Property, tidied: string): string | undefined {
  const [encoded] = parameters.get(EXACT) ?? [];
  const exact = encoded === undefined ? undefined : (new URLSearchParams(`=${encoded}`).get('') ?? '');
  // It no longer counts once somebody has edited the value.
  return exact !== undefined && tidy(carried(exact)) === tidied ? exact : undefined;
}

function labelOfParameters({ parameters }: Property): string | undefined {
  const types = (parameters.get('TYPE') ?? []).map((type) => type.trim());
  const own = parameters.get('X-LABEL')?.[0] ?? types.find((type) => /^X-/i.test(type))?.slice(2);
  return own === undefined ? labelOfTypes(types.map((type) => type.toLowerCase())) : tidy(own);
}

/** Apple writes its own labels as `_$!<HomeFAX>!$_`. */
function fromApple(label: string): string {
  const stock = /^_\$!<(\w+)>!\$_$/.exec(label)?.[1];
  return stock?.replace(/FAX$/, ' Fax').replace(/Phone$/, '') ?? label;
}

function readCard(lines: readonly ContentLine[], place: string, decoder: FileDecoder): FileContact | undefined {
  const contact = new ContactBuilder(place);
  const properties = lines.flatMap((line) => {
    const property = parseProperty(line, decoder);
    if (!property) contact.damage(`${line.name} at line ${line.line} has no value`);
    return property ? [{ ...line, ...property }] : [];
  });
  // RFC 6350 clause 3.4. In vCard 2.1, \n is no line break.
  const old = properties.some(({ name, value }) => name === 'VERSION' && value.includes('2.1'));
  const unescaped = (value: string) =>
    value.replace(old ? /\\([\\;,:])/g : /\\([\\;,:"nN])/g, (_, next: string) => next.replace(/n/i, '\n'));
  const plain = (value = '') => tidy(unescaped(value));
  const text = (property: Property) => exactText(property, plain(property.value)) ?? plain(property.value);
  if (properties.some(({ name, value }) => KINDS.includes(name) && /^group$/i.test(value.trim()))) return undefined;

  for (const property of properties) {
    const { name, group, value } = property;
    if (name === 'FN') contact.name('full', text(property));
    else if (name === 'NICKNAME') contact.name('nickname', text(property));
    else if (name === 'ORG') contact.name('company', split(value, ';').map(plain).find(Boolean));
    else if (name === 'EMAIL')
      contact.email(exactText(property, plain(value)) ?? plain(value).replace(/^mailto:/i, ''));
    else if (name === 'N') {
      const parts = split(value, ';').map((part) => split(part, ',').map(plain).filter(Boolean).join(' '));
      for (const [index, part] of (['family', 'given', 'middle', undefined, 'suffix'] as const).entries())
        if (part) contact.name(part, parts[index]);
    } else if (NUMBERS.includes(name)) {
      const label = group && properties.find((other) => other.group === group && other.name === 'X-ABLABEL');
      contact.phone(unescaped(value), label ? fromApple(text(label)) : labelOfParameters(property));
    } else if (name === 'CATEGORIES') {
      const exact = exactText(property, plain(value));
      if (exact) contact.group(exact);
      else for (const each of split(value, ',').map(plain)) if (!isStockGroup(each)) contact.group(each);
    }
    if (value.includes('\ufffd') && name !== 'ORG') contact.damage(`${quoted(plain(value))} has unreadable characters`);
  }
  return contact.build();
}

const unfinished = (line: number) =>
  invalidFile(`The vCard that begins at line ${line} has no END:VCARD. The file may be cut short; export it again.`);

export function readVcards(bytes: Buffer, decoder: FileDecoder): ContactFile {
  const contacts: FileContact[] = [];
  const passedOver = new Set<string>();
  let card: { begin: number; lines: ContentLine[] } | undefined;
  let [agents, empty, previous] = [0, 0, ''];
  for (const line of contentLines(bytes)) {
    const boundary = /^:\s*VCARD[\s\0\cZ]*$/i.test(line.rest) ? line.name : undefined;
    if (boundary === 'BEGIN') {
      // In vCard 2.1, a person's agent is a whole vCard inside theirs.
      if (card && previous !== 'AGENT') throw unfinished(card.begin);
      if (card) agents++;
      else card = { begin: line.line, lines: [] };
    } else if (agents > 0) {
      if (boundary === 'END') agents--;
    } else if (!card) {
      if (boundary === 'END' || line.name === 'BEGIN')
        throw invalidFile(`The vCard at line ${line.line} has no BEGIN:VCARD. Mend it, or export the file again.`);
    } else if (boundary === 'END') {
      const contact = readCard(card.lines, `line ${card.begin}`, decoder);
      if (!contact) empty++;
      else if (contacts.push(contact) > MOST_CONTACTS) throw tooManyContacts();
      card = undefined;
    } else {
      if (READ.includes(line.name) && card.lines.push(line) > MOST_VALUES) throw tooManyValuesAt(`line ${card.begin}`);
      const what = PASSED_OVER.get(line.name);
      if (what && !/:[;\s]{0,20}$/.test(line.rest)) passedOver.add(what);
    }
    previous = line.name;
  }
  if (card) throw unfinished(card.begin);
  const notes = [
    passedOver.size > 0 && `These are not imported: ${listed([...passedOver].sort())}.`,
    empty > 0 && `Passed over ${counted(empty, 'vCard')} for a group, or with no name, number or e-mail address.`,
  ].filter((note) => note !== false);
  return { format: 'vcard', contacts, fields: ['name', 'phone', 'label', 'email', 'secondName', 'group'], notes };
}
