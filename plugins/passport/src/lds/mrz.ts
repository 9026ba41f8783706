import { CardframeError } from '@cardframe/core';

/** The machine readable zone, which is what DG1 holds. Fields come without their `<` fillers. */
export interface Mrz {
  readonly format: 'TD1' | 'TD2' | 'TD3';
  readonly lines: readonly string[];
  /** Such as `P` for a passport or `ID` for an identity card. */
  readonly documentCode: string;
  readonly issuingState: string;
  /** Whole, even where it is longer than its field of nine characters. */
  readonly documentNumber: string;
  readonly surname: string;
  readonly givenNames: string;
  readonly nationality: string;
  /** YYMMDD, with `<` for what is not known. */
  readonly dateOfBirth: string;
  readonly sex: 'F' | 'M' | 'X';
  /** YYMMDD. */
  readonly dateOfExpiry: string;
  readonly optionalData: string;
  /** The second such field, which only TD1 has. */
  readonly optionalData2?: string;
  /** The fields whose check digit does not fit. */
  readonly wrongCheckDigits: readonly (
    'documentNumber' | 'dateOfBirth' | 'dateOfExpiry' | 'optionalData' | 'composite'
  )[];
}

type Span = readonly [start: number, end: number];

/** Positions in the joined lines. A number's or a date's check digit follows it, and so does the composite one. */
interface Layout extends Record<'number' | 'nationality' | 'birth' | 'expiry', number> {
  readonly format: Mrz['format'];
  readonly width: number;
  readonly name: Span;
  readonly optional: Span;
  readonly composite: readonly Span[];
}

function twoLines(format: Mrz['format'], width: number, optionalLength: number): Layout {
  const expiry = width + 21;
  return {
    ...{ format, width, number: width, nationality: width + 10, birth: width + 13, expiry },
    name: [5, width],
    optional: [width + 28, width + 28 + optionalLength],
    composite: [
      [width, width + 10],
      [width + 13, width + 20],
      [expiry, 2 * width - 1],
    ],
  };
}

// Doc 9303 parts 4, 5 and 6, clause 4.2.2 of each, by the number of characters.
const LAYOUTS: Readonly<Record<number, Layout>> = {
  72: twoLines('TD2', 36, 7),
  88: twoLines('TD3', 44, 14),
  90: {
    ...{ format: 'TD1', width: 30, number: 5, nationality: 45, birth: 30, expiry: 38 },
    name: [60, 90],
    optional: [15, 30],
    composite: [
      [5, 37],
      [38, 45],
      [48, 59],
    ],
  },
};

/** Doc 9303 part 3 clause 4.9. */
export function checkDigit(field: string): string {
  const weighted = Array.from(
    field,
    (character, index) => (parseInt(character, 36) || 0) * ([7, 3, 1][index % 3] ?? 0),
  );
  return String(weighted.reduce((sum, each) => sum + each, 0) % 10);
}

export const withoutFillers = (field: string) => field.split('<').filter(Boolean).join(' ').trim();

/** Doc 9303 part 5 clause 4.2.2 note j: a long number has `<` for a check digit, and goes on in the optional data. */
function readNumber(field: string, digit: string, optional: string) {
  const [rest = ''] = optional.split('<');
  if (digit !== '<' || rest === '') return { number: field, fits: checkDigit(field) === digit, optional };
  const more = rest.slice(0, -1);
  // Some states count the filler in between.
  const fits = [field + more, `${field}<${more}`].some((number) => rest.endsWith(checkDigit(number)));
  return { number: field + more, fits, optional: optional.slice(rest.length) };
}

/** Takes the lines joined or apart. Throws `BAD_DATA` for text that is no MRZ; a wrong check digit is only reported. */
export function parseMrz(text: string): Mrz {
  const zone = text.replace(/\s/g, '').toUpperCase();
  const layout = LAYOUTS[zone.length];
  if (!layout) throw new CardframeError('BAD_DATA', `An MRZ has 72, 88 or 90 characters, not ${zone.length}.`);
  if (/[^A-Z\d<]/.test(zone)) throw new CardframeError('BAD_DATA', 'An MRZ holds only A to Z, 0 to 9 and <.');

  const { format, width, composite } = layout;
  const at = (start: number, length = 1) => zone.slice(start, start + length);
  const fits = (start: number, length: number) => checkDigit(at(start, length)) === at(start + length);
  const read = readNumber(at(layout.number, 9), at(layout.number + 9), zone.slice(...layout.optional));
  const digits = [
    ['documentNumber', read.fits],
    ['dateOfBirth', fits(layout.birth, 6)],
    ['dateOfExpiry', fits(layout.expiry, 6)],
    ['optionalData', format !== 'TD3' || fits(layout.optional[0], 14) || at(layout.optional[0], 15) === '<'.repeat(15)],
    ['composite', checkDigit(composite.map((span) => zone.slice(...span)).join('')) === at(composite[2]?.[1] ?? 0)],
  ] as const;
  const [surname = '', ...given] = zone.slice(...layout.name).split('<<');
  const sex = at(layout.birth + 7);
  return {
    format,
    lines: Array.from({ length: zone.length / width }, (_, line) => at(line * width, width)),
    documentCode: withoutFillers(at(0, 2)),
    issuingState: withoutFillers(at(2, 3)),
    documentNumber: read.number.replace(/<+$/, '').replaceAll('<', ' '),
    surname: withoutFillers(surname),
    givenNames: withoutFillers(given.join('<')),
    nationality: withoutFillers(at(layout.nationality, 3)),
    dateOfBirth: at(layout.birth, 6),
    sex: sex === 'F' || sex === 'M' ? sex : 'X',
    dateOfExpiry: at(layout.expiry, 6),
    optionalData: withoutFillers(read.optional),
    ...(format === 'TD1' && { optionalData2: withoutFillers(at(48, 11)) }),
    wrongCheckDigits: digits.filter(([, right]) => !right).map(([field]) => field),
  };
}
