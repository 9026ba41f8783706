import { tidy } from './text.js';

// A spreadsheet runs a cell that starts like a formula, and turns one that looks like a number or a date into that.
// An apostrophe before the text stops both. It also marks text that must not be tidied or split when it is read back.

const FORMULA = '[=+\\-@＝＋－＠]';
const STARTS_BADLY = new RegExp(`^'*(?:${FORMULA}|[\\s#\`\\d.,(]|\\*(?: |$))`);
const UNHARMED_NUMBER = /^[1-9]\d{0,10}$/;
// Where the list separator is not a comma, a spreadsheet starts a new cell at these, quoted or not.
const INNER_START = `(?=['" ]{0,99}${FORMULA})`;
const UNGUARDED_INSIDE = new RegExp(`[;\\t\\r\\n]${INNER_START}`, 'g');
const GUARDED_INSIDE = new RegExp(`([;\\t\\r\\n])'${INNER_START}`, 'g');

/** Google lists several values in a cell with ` ::: `; people list addresses with commas. */
export function splitCell(text: string): string[] {
  const addresses = text.split(/[;,]/);
  const parts = addresses.every((part) => part.includes('@')) ? addresses : [text];
  return parts.flatMap((part) => part.split(':::')).map((part) => part.trim());
}

function needsGuard(text: string): boolean {
  if (UNHARMED_NUMBER.test(text)) return false;
  const bare = text.replace(/^'+/, '');
  return STARTS_BADLY.test(text) || tidy(bare) !== bare || splitCell(text).length > 1;
}

export function writeCell(text: string): string {
  return (needsGuard(text) ? "'" : '') + text.replace(UNGUARDED_INSIDE, "$&'");
}

export interface Cell {
  readonly text: string;
  /** It was marked as text, so no spreadsheet has changed it. */
  readonly exact: boolean;
}

export function readCell(raw: string): Cell {
  const cell = raw.replace(GUARDED_INSIDE, '$1').trimStart();
  if (cell.startsWith("'") && needsGuard(cell.slice(1))) return { text: cell.slice(1), exact: true };
  // The other common way to keep a leading zero: ="0555123".
  const formula = /^="([^"]*)"$/.exec(cell.trimEnd())?.[1];
  return { text: tidy(formula ?? cell), exact: formula !== undefined };
}
