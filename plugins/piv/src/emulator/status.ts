/** The status words of SP 800-73-4 part 1 table 6, and those of ISO/IEC 7816-4 for the transport. */
export const Sw = {
  OK: 0x9000,
  WRONG_LENGTH: 0x6700,
  SECURITY: 0x6982,
  BLOCKED: 0x6983,
  CONDITIONS: 0x6985,
  WRONG_DATA: 0x6a80,
  NOT_SUPPORTED: 0x6a81,
  NOT_FOUND: 0x6a82,
  NO_SPACE: 0x6a84,
  WRONG_PARAMETERS: 0x6a86,
  NO_REFERENCE: 0x6a88,
  UNKNOWN_INSTRUCTION: 0x6d00,
  UNKNOWN_CLASS: 0x6e00,
} as const;

export class Refusal extends Error {
  constructor(readonly sw: number) {
    super('The emulated card refused.');
  }
}

export function refuse(sw: number): never {
  throw new Refusal(sw);
}
