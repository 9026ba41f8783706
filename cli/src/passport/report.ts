import type { PassportData } from '@cardframe/sdk';
import { printLine, printTable } from '../output.js';
import { printChecks } from '../verification.js';

/** Images go into JSON as base64. */
function withoutBytes(details: object | undefined) {
  const plain = (value: unknown) => (value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value);
  return details ? Object.fromEntries(Object.entries(details).map(([name, value]) => [name, plain(value)])) : null;
}

export function describePassport(data: PassportData): Record<string, unknown> {
  const { mrz, protocol, valid, checks } = data;
  const subject = data.sod?.signer?.subject;
  const { lines = null, ...fields } = mrz ?? { documentNumber: null, surname: null, givenNames: null };
  return {
    ...fields,
    mrz: lines,
    personalDetails: withoutBytes(data.personalDetails),
    documentDetails: withoutBytes(data.documentDetails),
    faces: data.faces.map(({ image: { length }, ...face }) => ({ ...face, bytes: length })),
    signer: subject?.replaceAll('\n', ', ') ?? null,
    ...{ protocol, valid, checks },
  };
}

/** `placeOfBirth` becomes "Place of birth". */
const label = (name: string) =>
  name.replace(/[A-Z\d]/g, (first) => ` ${first.toLowerCase()}`).replace(/^./, (first) => first.toUpperCase());

function rowsOf(fields: object = {}): string[][] {
  return Object.entries(fields).flatMap(([name, value]: [string, unknown]) => {
    const text = value instanceof Uint8Array ? `${value.length} bytes` : [value].flat().join('; ');
    return text === '' ? [] : [[label(name), text]];
  });
}

function verdict({ valid, checks }: PassportData): string {
  if (checks.some(({ status }) => status === 'fail')) return 'The document is not valid: a check failed.';
  if (!valid) return "Who signed the data is not checked. Give the issuing state's CSCA certificate with --trust.";
  const proven = checks.some(({ name, status }) => name === 'active-authentication' && status === 'pass');
  return proven
    ? 'The data and the chip are genuine.'
    : 'The data is genuine. Whether the chip is a copy is not checked.';
}

export function printPassport(data: PassportData): void {
  printTable([
    ...rowsOf({ ...data.mrz, format: undefined, lines: undefined, wrongCheckDigits: undefined }),
    ...rowsOf(data.personalDetails),
    ...rowsOf(data.documentDetails),
    ...data.faces.map(({ mediaType, image: { length } }) => ['Face', `${mediaType}, ${length} bytes`]),
    ['Access control', data.protocol],
  ]);
  printLine();
  printChecks(data.checks);
  printLine();
  printLine(verdict(data));
}
