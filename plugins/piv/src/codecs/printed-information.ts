import { findTlv } from '@cardframe/core';
import { dayOf, decodeText, decoding, exactDate, parseContainer } from './container.js';

/** What is printed on the card. An empty field is left out. */
export interface PrintedInformation {
  readonly name?: string;
  readonly employeeAffiliation?: string;
  /** `YYYY-MM-DD`. */
  readonly expires?: string;
  readonly agencyCardSerialNumber?: string;
  readonly issuerIdentification?: string;
  /** Up to two lines. */
  readonly organizationAffiliation: readonly string[];
}

const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];

function decodeDay(text = ''): string | undefined {
  const month = String(MONTHS.indexOf(text.slice(4, 7).toUpperCase()) + 1).padStart(2, '0');
  const date = exactDate(`${text.slice(0, 4)}-${month}-${text.slice(7)}T00:00:00`);
  return date && dayOf(date);
}

/** SP 800-73-4 part 1 appendix A, Printed Information. The date is written as 2032DEC02. */
export function decodePrintedInformation(bytes: Uint8Array): PrintedInformation {
  const elements = decoding('printed information', () => parseContainer(bytes));
  const text = (tag: number) => decodeText(findTlv(elements, tag) ?? new Uint8Array()) || undefined;
  return {
    name: text(0x01),
    employeeAffiliation: text(0x02),
    expires: decodeDay(text(0x04)),
    agencyCardSerialNumber: text(0x05),
    issuerIdentification: text(0x06),
    organizationAffiliation: [text(0x07), text(0x08)].filter((line) => line !== undefined),
  };
}
