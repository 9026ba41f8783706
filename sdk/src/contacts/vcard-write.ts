import type { NewContact, Phone } from '@cardframe/core';
import { isStockGroup, labelOfTypes, typesOfLabel } from './labels.js';
import { tidy } from './text.js';
import { carried, EXACT, NO_VCARDS } from './vcard-lines.js';

// vCard 3.0, RFC 2426: the one version that Android, iOS, Google and Outlook all read.

const MOST_LINE_BYTES = 75;

/** RFC 2425 clause 5.8.1, never inside a character. */
function fold(line: string): string {
  let [folded, length] = ['', 0];
  for (const character of line) {
    const size = Buffer.byteLength(character);
    if (length + size > MOST_LINE_BYTES) [folded, length] = [`${folded}\r\n `, 1];
    folded += character;
    length += size;
  }
  return `${folded}\r\n`;
}

const escaped = (text: string) =>
  carried(text)
    .replace(/[\\;,]/g, '\\$&')
    .replaceAll('\n', '\\n');

function textLine(head: string, text: string, exact = tidy(text) !== text): string {
  const parameter = exact ? `;${EXACT}=${new URLSearchParams({ '': text }).toString().slice(1)}` : '';
  return `${head}${parameter}:${escaped(text)}`;
}

function phoneLines({ number, label }: Phone, index: number): string[] {
  // Only Outlook's own property has a type for an assistant.
  const types = label && !/^assistant$/i.test(label) ? typesOfLabel(label) : undefined;
  const line = `TEL${types ? `;TYPE=${types.join(',').toUpperCase()}` : ''}:${escaped(number)}`;
  if (!label || (types && labelOfTypes(types) === label)) return [line];
  // vCard has no free labels. This is how Apple and Google write them.
  return [`item${index + 1}.${line}`, textLine(`item${index + 1}.X-ABLabel`, label)];
}

function groupLines(groups: readonly string[]): string[] {
  if (groups.some((group) => isStockGroup(group) || tidy(group) !== group))
    return groups.map((group) => textLine('CATEGORIES', group, true));
  return groups.length > 0 ? [`CATEGORIES:${groups.map(escaped).join(',')}`] : [];
}

export function writeVcards(contacts: readonly NewContact[]): string {
  if (contacts.length === 0) return NO_VCARDS;
  return contacts
    .flatMap(({ name, phones = [], emails = [], secondName, groups = [] }) => [
      'BEGIN:VCARD',
      'VERSION:3.0',
      textLine('FN', name),
      `N:;${escaped(name)};;;`,
      ...(secondName ? [textLine('NICKNAME', secondName)] : []),
      ...phones.flatMap(phoneLines),
      ...emails.map((email) => textLine('EMAIL;TYPE=INTERNET', email, /^mailto:/i.test(email) || undefined)),
      ...groupLines(groups),
      'END:VCARD',
    ])
    .map(fold)
    .join('');
}
