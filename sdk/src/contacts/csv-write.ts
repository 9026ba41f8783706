import type { NewContact } from '@cardframe/core';
import { stringify } from 'csv-stringify/sync';
import { writeCell } from './csv-cells.js';

type Column = readonly [heading: string, valueOf: (contact: NewContact) => string | undefined];

const numbered = (heading: string, index: number) => (index === 0 ? heading : `${heading} ${index + 1}`);

const phone = (index: number): Column => [numbered('Phone', index), ({ phones }) => phones?.[index]?.number];
const label = (index: number): Column => [`${numbered('Phone', index)} Label`, ({ phones }) => phones?.[index]?.label];
const email = (index: number): Column => [numbered('Email', index), ({ emails }) => emails?.[index]];
const group = (index: number): Column => [numbered('Group', index), ({ groups }) => groups?.[index]];

/** RFC 4180, with the byte order mark without which Excel does not take a file for UTF-8. */
export function writeCsv(contacts: readonly NewContact[]): string {
  const indexes = (list: 'phones' | 'emails' | 'groups') => [
    ...Array(contacts.reduce((most, contact) => Math.max(most, contact[list]?.length ?? 0), 0)).keys(),
  ];
  const optional: Column[] = [
    ...indexes('phones').slice(1).map(phone),
    ...indexes('emails').slice(1).map(email),
    ...indexes('phones').map(label),
    ['Second Name', ({ secondName }) => secondName],
    ...indexes('groups').map(group),
  ];
  const used = optional.filter(([, valueOf]) => contacts.some(valueOf));
  const columns: Column[] = [['Name', ({ name }) => name], phone(0), email(0), ...used];
  const rows = contacts.map((contact) => columns.map(([, valueOf]) => writeCell(valueOf(contact) ?? '')));
  return stringify([columns.map(([heading]) => heading), ...rows], {
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /[;\t\r\n|]/,
  });
}
