import { linesOf, tidy } from './text.js';

// A spreadsheet runs a cell that starts like a formula, and turns one that looks like a number or a date into that.
// An apostrophe before the text stops both. It also marks text that must not be tidied or split when it is read back.

const FORMULA = '[=+\\-@＝＋－＠]';
const STARTS_BADLY = new RegExp(`^'*(?:${FORMULA}|[\\s#\`\\d.,(]|\\*(?: |$))`);
const UNHARMED_NUMBER = /^[1-9]\d{0,10}$/;
// Where the list separator is not a comma, a spreadsheet starts a new cell at these, quoted or not.
const INNER_START = `(?=['" ]{0,99}${FORMULA})`;
const UNGUARDED_INSIDE = new RegExp(`[;\\t\\r\\n]${INNER_START}`, 'g');
const GUARDED_INSIDE = new RegExp(`([;\\t\\r\\n])'${INNER_START}`, 'g');

/** Google lists several values in a cell with ` ::: `; people list addresses with commas or a line for each. */
export function splitCell(text: string): string[] {
  return text.split(':::').flatMap((part) => {
    const addresses = part.split(/[;,\s]/).filter(Boolean);
    const isList = addresses.length > 0 && addresses.every((address) => address.includes('@'));
    return isList ? addresses.map((address) => address.replace(/^mailto:/i, '')) : [part.trim()];
  });
}

function needsGuard(text: string): boolean {
  if (UNHARMED_NUMBER.test(text)) return false;
  const bare = text.replace(/^'+/, '');
  return STARTS_BADLY.test(text) || tidy(bare) !== bare || splitCell(text)[0] !== text;
}

export function writeCell(text: string): string {
  return (needsGuard(text) ? "'" : '') + text.replace(UNGUARDED_INSIDE, "$&'");
}

export interface Cell {
  readonly text: string;
  /** The same text, with its line breaks. */
  readonly lines: readonly string[];
  /** It was marked as text, so no spreadsheet has changed it. */
  readonly exact: boolean;
}

export function readCell(raw: string): Cell {
  const cell = raw.replace(GUARDED_INSIDE, '$1').trimStart();
  const guarded = cell.slice(1);
  if (cell.startsWith("'") && needsGuard(guarded)) return { text: guarded, lines: [guarded], exact: true };
  // The other common way to keep a leading zero: ="0555123".
  const formula = /^="([^"]*)"$/.exec(cell.trimEnd())?.[1];
  // The parser leaves the quotation marks on where padding follows them.
  const text = formula ?? /^"([^"]*)"[ \t]+$/.exec(cell)?.[1] ?? cell;
  return { text: tidy(text), lines: linesOf(text), exact: formula !== undefined };
}
