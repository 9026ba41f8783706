/** Doc 9303 part 11 clause 9.2.1: in this order, they are the last arc of a PACE protocol, from 1. */
export const CIPHER_NAMES = ['3DES', 'AES-128', 'AES-192', 'AES-256'] as const;
export type CipherName = (typeof CIPHER_NAMES)[number];

/** Doc 9303 part 11 clause 9.5.1: in this order, they are the standardized domain parameters from 8. */
export const CURVE_NAMES = [
  'P-192',
  'brainpoolP192r1',
  'P-224',
  'brainpoolP224r1',
  'P-256',
  'brainpoolP256r1',
  'brainpoolP320r1',
  'P-384',
  'brainpoolP384r1',
  'brainpoolP512r1',
  'P-521',
] as const;
export type CurveName = (typeof CURVE_NAMES)[number];
export const FIRST_CURVE_ID = 8;
