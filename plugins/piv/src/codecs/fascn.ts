import { toHex } from '@cardframe/core';

/** Each is decimal digits, with its leading zeros. */
export interface FascnFields {
  readonly agencyCode: string;
  readonly systemCode: string;
  readonly credentialNumber: string;
  readonly credentialSeries: string;
  readonly individualCredentialIssue: string;
  readonly personIdentifier: string;
  readonly organizationalCategory: string;
  readonly organizationalIdentifier: string;
  readonly association: string;
}

/** The Federal Agency Smart Credential Number. */
export interface Fascn {
  readonly hex: string;
  /** Whether its layout, its parity bits and its check character are all right. */
  readonly intact: boolean;
  /** Absent when the layout or a parity bit is wrong. */
  readonly fields?: FascnFields;
}

// B is the start sentinel, D the field separator and F the end sentinel.
const LAYOUT = /^b\d{4}d\d{4}d\d{6}d\dd\dd\d{16}f.$/;

/** TIG SCEPACS 2.3 clause 6: forty characters of four bits, the lowest first, each with a bit of odd parity. */
export function decodeFascn(bytes: Uint8Array): Fascn {
  const hex = toHex(bytes);
  const bits = Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
  const characters = bits.match(/.{1,5}/g) ?? [];
  const values = characters.map((character) => parseInt(Array.from(character.slice(0, 4)).reverse().join(''), 2));
  const text = values.map((value) => value.toString(16)).join('');
  const odd = characters.every((character) => character.replaceAll('0', '').length % 2 === 1);
  if (!odd || !LAYOUT.test(text)) return { hex, intact: false };
  return {
    hex,
    intact: values.reduce((sum, value) => sum ^ value) === 0,
    fields: {
      agencyCode: text.slice(1, 5),
      systemCode: text.slice(6, 10),
      credentialNumber: text.slice(11, 17),
      credentialSeries: text.slice(18, 19),
      individualCredentialIssue: text.slice(20, 21),
      personIdentifier: text.slice(22, 32),
      organizationalCategory: text.slice(32, 33),
      organizationalIdentifier: text.slice(33, 37),
      association: text.slice(37, 38),
    },
  };
}
