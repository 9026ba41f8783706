import { CardframeError, type ContactField } from '@cardframe/core';
import { CsvError, parse } from 'csv-parse/sync';
import { ContactBuilder } from './contact-builder.js';
import { type Cell, readCell, splitCell } from './csv-cells.js';
import { type Column, columnsOf, readingOrder } from './csv-columns.js';
import { isStockGroup } from './labels.js';
import { MOST_CONTACTS, MOST_VALUE_LENGTH, MOST_VALUES, tooLongAt, tooManyContacts } from './limits.js';
import { invalidFile, listed, quoted } from './text.js';
import type { ContactFile, FileContact } from './types.js';

const SEPARATORS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 50;
const MOST_HEAD_CHARACTERS = 65_536;
const MOST_ROWS = 2 * MOST_CONTACTS;

interface Header {
  readonly separator: string;
  /** How many lines come before it. */
  readonly skipped: number;
  readonly offset: number;
  readonly headings: readonly string[];
  readonly columns: readonly (Column | undefined)[];
}

/** Calls `visit` with each row that is not an empty line, and its number as a spreadsheet shows it. */
function eachRow(text: string, delimiter: string, visit: (cells: string[], row: number) => void): void {
  let [rows, emptyLines] = [0, 0];
  try {
    // A space before an opening quote, as in `Ann, "555, 1"`, is common in typed files.
    parse(text, {
      delimiter,
      record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      on_record(cells: string[], info) {
        [rows, emptyLines] = [info.records, info.empty_lines];
        if (rows > MOST_ROWS) throw tooManyContacts();
        visit(cells, rows + emptyLines);
        return null;
      },
    });
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    const where = `row ${rows + emptyLines + 1}`;
    throw invalidFile(`A quotation mark at or after ${where} is never closed. Close it, or write it twice.`, cause);
  }
}

function headerIn(line: string, separator: string): Pick<Header, 'separator' | 'headings' | 'columns'> {
  let headings: string[] = [];
  try {
    eachRow(line, separator, (cells) => (headings = cells.slice(0, MOST_VALUES).map((cell) => cell.trim())));
  } catch (error) {
    // A title need not be valid CSV.
    if (!(error instanceof CardframeError)) throw error;
  }
  return { separator, headings, columns: columnsOf(headings) };
}

const known = ({ columns }: Pick<Header, 'columns'>) => columns.filter(Boolean).length;

/** The first line that names a name and a number or an address; failing that, a first line of known headings alone. */
function findHeader(text: string): Header {
  const lines = [...text.slice(0, MOST_HEAD_CHARACTERS).matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)];
  const candidates = lines.slice(0, MOST_TITLE_ROWS).flatMap(({ 1: line = '', index: offset }, skipped) => {
    const [best] = SEPARATORS.map((separator) => headerIn(line, separator)).sort(
      (a, b) => known(b) - known(a) || b.headings.length - a.headings.length,
    );
    return best?.headings.some(Boolean) ? [{ ...best, skipped, offset }] : [];
  });
  const has = ({ columns }: Header, ...roles: string[]) => columns.some((each) => roles.includes(each?.role ?? ''));
  // A title such as "Contact, phone list 2024-01-31", or a row of data, has more digits than a heading.
  const headers = candidates.filter(
    (each) => !each.headings.some((cell, at) => each.columns[at] && /\d{4}/.test(cell)),
  );
  const [first] = candidates;
  const complete = headers.filter((each) => has(each, 'name') && has(each, 'phone', 'email'));
  // A title can read like headings too, but then fuller ones come next.
  const header = complete.find((each, at) => {
    const next = candidates[candidates.indexOf(each) + 1];
    return !next || next !== complete[at + 1] || known(next) <= known(each);
  });
  if (header) return header;
  if (first && has(first, 'name', 'phone') && known(first) === first.headings.filter(Boolean).length) {
    const [, second] = candidates;
    if (!second || second.headings.length <= first.headings.length) return first;
  }
  const likeliest = candidates.toSorted((a, b) => known(b) - known(a))[0]?.headings.filter(Boolean) ?? [];
  throw invalidFile(
    'It is no vCard file, and no CSV file with a heading for the name and one for the number or e-mail address' +
      `${likeliest.length > 0 ? `: its headings would be ${listed(likeliest.map(quoted))}` : ''}. ` +
      'Start it with a row such as Name,Phone,Email.',
  );
}

function addPhones(contact: ContactBuilder, { lines, exact }: Cell, label?: string): void {
  for (const number of lines.flatMap((line) => line.split(':::')).map((part) => part.trim().replace(/^'(?=.)/, ''))) {
    if (/^[+-]?\d+(?:[.,]\d+)?E[+-]?\d+$/i.test(number))
      contact.damage(
        `a spreadsheet has rounded the number to ${quoted(number)}; format the column as text and retype it`,
      );
    else if (exact) contact.phone(number, label);
    else if (/^#{3,}$/.test(number))
      contact.damage(`a spreadsheet has saved ${quoted(number)} for the number; widen the column and save it again`);
    else if (/^(?:-\d+|\d{1,3}(?:,\d{3}){2,}(?:\.0+)?|\d{5,},0{1,2})$/.test(number))
      contact.damage(
        `a spreadsheet has taken ${quoted(number)} for an amount; put ' before it if it is meant as it is`,
      );
    else contact.phone(number.replace(/^(\d{5,}|\+\d{8,})\.0{1,2}$/, '$1'), label);
  }
}

function readRow(
  cells: readonly string[],
  { columns }: Header,
  order: readonly number[],
  place: string,
): FileContact | undefined {
  const contact = new ContactBuilder(place);
  const cellAt = (index: number) => {
    const raw = cells[index] ?? '';
    if (raw.length > MOST_VALUE_LENGTH) throw tooLongAt(place);
    return readCell(raw);
  };
  for (const index of order) {
    const column = columns[index];
    if (!column || column.role === 'ignored') continue;
    const cell = cellAt(index);
    const { text, exact } = cell;
    if (text.includes('\ufffd')) contact.damage(`${quoted(text)} has unreadable characters`);
    if (column.role === 'name') contact.name(column.part, text);
    else if (column.role === 'group') contact.group(text);
    else if (column.role === 'email') for (const address of exact ? [text] : splitCell(text)) contact.email(address);
    else if (column.role === 'groups') {
      const groups = text.split(/:::|;/).map((group) => group.trim());
      for (const group of groups) if (!isStockGroup(group)) contact.group(group.replace(/^\* /, ''));
    } else if (column.role === 'phone' && text) {
      const label = cellAt(columns.findIndex((other) => other?.role === 'label' && other.key === column.key));
      // Google marks the preferred number's label with a star.
      addPhones(contact, cell, (label.exact ? label.text : label.text.replace(/^\*(?: |$)/, '')) || column.label);
    }
  }
  return contact.build();
}

function fieldOf(column: Column | undefined): ContactField[] {
  if (!column || column.role === 'ignored') return [];
  if (column.role === 'name') return [column.part === 'nickname' ? 'secondName' : 'name'];
  if (column.role === 'phone' && column.label) return ['phone', 'label'];
  return [column.role === 'groups' ? 'group' : column.role];
}

export function readCsv(text: string): ContactFile {
  const header = findHeader(text);
  const { separator, skipped, offset, headings, columns } = header;
  const order = readingOrder(headings, columns);
  const fields = [...new Set(columns.flatMap(fieldOf))];
  const contacts: FileContact[] = [];
  const passedOver = new Set<string>();
  const remarks: string[] = [];
  eachRow('\n'.repeat(skipped) + text.slice(offset).replace(/\cZ$/, ''), separator, (cells, row) => {
    const filled = cells.flatMap((cell, index) => (cell.trim() ? [index] : []));
    if (filled.length === 0 || headings.every((heading, index) => heading === (cells[index]?.trim() ?? ''))) return;
    // A comment, or the fence around a table that was copied from a page.
    if (/^(?:# |```)/.test(cells[0] ?? '') && !cells.slice(1).some((cell) => /\d{3}|@/.test(cell))) {
      remarks.push(`${row}`);
      return;
    }
    if (filled.some((index) => index >= headings.length)) {
      const advice = `Put a value that contains ${JSON.stringify(separator)} between quotation marks.`;
      throw invalidFile(`There are more cells in row ${row} than there are headings. ${advice}`);
    }
    for (const index of filled) {
      const heading = headings[index] ?? '';
      if (!columns[index]) passedOver.add(heading ? quoted(heading) : `column ${index + 1}`);
    }
    const contact = readRow(cells, header, order, `row ${row}`);
    if (!contact) remarks.push(`${row}`);
    else if (contacts.push(contact) > MOST_CONTACTS) throw tooManyContacts();
  });
  const notes = [
    !fields.includes('name') && 'No column holds names.',
    passedOver.size > 0 && `These columns are not imported: ${listed([...passedOver])}.`,
    remarks.length > 0 && `These rows hold no contact: ${listed(remarks)}.`,
  ].filter((note) => note !== false);
  return { format: 'csv', contacts, fields, notes };
}
