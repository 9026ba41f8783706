/** Each outcome's status word: first on a 2G SIM (3GPP TS 51.011 clause 9.4), then on a UICC (ETSI TS 102 221 clause 10.2). */
const STATUS_WORDS = {
  wrongLength: [0x6700, 0x6700],
  wrongParameters: [0x6b00, 0x6a86],
  wrongData: [0x6f00, 0x6a80],
  unknownInstruction: [0x6d00, 0x6d00],
  unknownClass: [0x6e00, 0x6e00],
  channelClosed: [0x6e00, 0x6881],
  noChannelFree: [0x6d00, 0x6a81],
  nothingToFetch: [0x6f00, 0x6985],
  noFileSelected: [0x9400, 0x6986],
  fileNotFound: [0x9404, 0x6a82],
  recordNotFound: [0x9402, 0x6a83],
  offsetOutOfRange: [0x9402, 0x6b00],
  patternNotFound: [0x9404, 0x6282],
  wrongStructure: [0x9408, 0x6981],
  accessDenied: [0x9804, 0x6982],
  noSuchPin: [0x9802, 0x6a88],
  pinState: [0x9808, 0x6984],
  pinBlocked: [0x9840, 0x6983],
} as const;

export type Outcome = keyof typeof STATUS_WORDS;

/** Thrown to end a command with a status word. */
export class Refusal extends Error {
  constructor(private readonly outcome: Outcome | readonly [gsm: number, uicc: number]) {
    super('refused');
  }

  statusWord(gsm: boolean): number {
    return (typeof this.outcome === 'string' ? STATUS_WORDS[this.outcome] : this.outcome)[gsm ? 0 : 1];
  }
}

/** A 2G SIM refuses a wrong P3 with 67 and the right length; a UICC asks for the command again with 6C. */
export function wrongLe(length: number): Refusal {
  return new Refusal([0x6700 | (length & 0xff), 0x6c00 | (length & 0xff)]);
}
