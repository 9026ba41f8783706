import { printable } from '@cardframe/sdk';
import stringWidth from 'string-width';

// Everything that the command prints passes through here, so no text from a card or a file can steer the terminal.

type Row = readonly (string | undefined)[];

export function printLine(text = ''): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printNotice(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** JSON escapes only the C0 codes. The others get `\uXXXX` too, which parses to the same text. */
export function formatJson(value: unknown, indent?: number): string {
  return `${JSON.stringify(value, undefined, indent).split('\n').map(printable).join('\n')}\n`;
}

export function printTable(rows: readonly Row[]): void {
  const cells = rows.map((row) => row.map((cell) => printable(cell ?? '')));
  const widths: number[] = [];
  for (const row of cells)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, stringWidth(cell));
  for (const row of cells) {
    printLine(
      row
        .map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - stringWidth(cell)))
        .join('  ')
        .trimEnd(),
    );
  }
}
