import type { FileDecoder } from './encoding.js';
import { MOST_VALUE_LENGTH, tooLongAt } from './limits.js';

// Lines stay bytes, one to a character, until they are whole: exporters break them in the middle of a character.

/** Holds the text of a value that vCard cannot carry or that reading would tidy, percent-encoded. */
export const EXACT = 'X-CARDFRAME-TEXT';

/** What a value itself can say of a text: it has no way to write a control code but the line break. */
export const carried = (text: string) => text.replace(/(?!\n)[\p{Cc}\p{Zl}\p{Zp}]/gu, '\t');

/** An empty book as a vCard file. A file with no bytes at all is more likely a download that failed. */
export const NO_VCARDS = '\r\n';

const FULL_LINE = 72;
const HEAD = /^(?:\xef\xbb\xbf)?[ \t]*(?:([\w-]{1,99})\.)?([\w-]{1,99})[ \t]*(?=[;:]|$)/;

export interface ContentLine {
  readonly line: number;
  readonly group?: string;
  /** In upper case. */
  readonly name: string;
  /** What follows the name: parameters, colon and value. Cut off just past `MOST_VALUE_LENGTH`. */
  rest: string;
}

export interface Property {
  /** By name in upper case. Those of vCard 2.1 that have no name are under TYPE. */
  readonly parameters: ReadonlyMap<string, readonly string[]>;
  /** Still escaped. */
  readonly value: string;
}

function* physicalLines(text: string): Generator<[text: string, line: number]> {
  // iOS ends lines with CR CR LF. Files that were joined may have no line break between them.
  const ends = /\r{0,2}\n|\r|(?<=\nEND:VCARD)(?=(?:\xef\xbb\xbf)?BEGIN:VCARD)/g;
  let [start, line] = [0, 1];
  for (const { index, 0: end } of text.matchAll(ends)) {
    yield [text.slice(start, index), line];
    start = index + end.length;
    if (end) line++;
  }
  yield [text.slice(start), line];
}

/** RFC 6350 clause 3.2 and vCard 2.1 clause 2.1.3. Lines that are no property, such as loose base64, are passed over. */
export function* contentLines(bytes: Buffer): Generator<ContentLine> {
  let current: ContentLine | undefined;
  let [previous, printable, old] = ['', false, false];
  const append = (text: string, drop = 0) => {
    if (!current || current.rest.length > MOST_VALUE_LENGTH) return;
    current.rest = (drop ? current.rest.slice(0, -drop) : current.rest) + text.slice(0, MOST_VALUE_LENGTH + 1);
  };
  for (const [text, line] of physicalLines(bytes.toString('latin1'))) {
    const boundary = /^\s*(?:BEGIN|END):VCARD\s*$/i.test(text);
    const ending = previous.trimEnd();
    if (printable && ending.endsWith('=') && !boundary) {
      append(text.replace(/^[ \t](?==[89AB])/i, ''), previous.length - ending.length + 1);
    } else if (current && /^[ \t]/.test(text) && !(boundary && previous.length < FULL_LINE)) {
      // vCard 2.1 folds at a space and keeps it, but some exporters fold full lines anywhere, as later versions do.
      append(old && previous.length < FULL_LINE && previous === ending ? text : text.slice(1));
    } else if (text) {
      if (current) yield current;
      const [head, group, name] = HEAD.exec(text) ?? [''];
      current = name ? { line, group: group?.toUpperCase(), name: name.toUpperCase(), rest: '' } : undefined;
      append(text.slice(head.length));
      printable = /^[^:]*QUOTED-PRINTABLE/i.test(current?.rest ?? '');
      if (current?.name === 'VERSION') old = current.rest.includes('2.1');
    }
    previous = text;
  }
  if (current) yield current;
}

const unquote = (text: string) => text.replaceAll('"', '').trim();

const fromQuotedPrintable = (text: string) =>
  text.replace(/=([\da-f]{2})|=$/gi, (_, hex?: string) => (hex ? String.fromCharCode(parseInt(hex, 16)) : ''));

/** Nothing, if the line has no value. */
export function parseProperty({ rest, line }: ContentLine, decoder: FileDecoder): Property | undefined {
  if (rest.length > MOST_VALUE_LENGTH) throw tooLongAt(`line ${line}`);
  const head = (/^(?:"[^"]*"|[^":])*:/.exec(rest) ?? /^[^:]*:/.exec(rest))?.[0];
  if (head === undefined) return undefined;
  const parameters = new Map<string, string[]>();
  // Android writes a label of the user's own as X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=D0=94).
  const plain = head.slice(0, -1).replace(/X-CUSTOM\((?:[^,()]*,){0,2}([^()]*)\)/gi, (_, label: string) => {
    return `X-LABEL="${fromQuotedPrintable(label)}"`;
  });
  for (const [parameter] of decoder.decode(Buffer.from(plain, 'latin1')).matchAll(/(?:"[^"]*"|[^;])+/g)) {
    const equals = parameter.indexOf('=');
    const name = equals < 0 ? 'TYPE' : parameter.slice(0, equals).trim().toUpperCase();
    const value = unquote(parameter.slice(equals + 1));
    if (!parameters.has(name)) parameters.set(name, []);
    parameters.get(name)?.push(...(name === 'TYPE' ? value.split(',') : [value]));
  }
  const encodings = [...(parameters.get('ENCODING') ?? []), ...(parameters.get('TYPE') ?? [])];
  const encodedAs = (pattern: RegExp) => encodings.some((encoding) => pattern.test(encoding));
  const raw = rest.slice(head.length);
  const bytes = encodedAs(/^QUOTED-PRINTABLE$/i)
    ? Buffer.from(fromQuotedPrintable(raw), 'latin1')
    : Buffer.from(raw, encodedAs(/^(?:B|BASE64)$/i) ? 'base64' : 'latin1');
  return { parameters, value: decoder.decode(bytes, parameters.get('CHARSET')?.[0]) };
}
