/** The steps down from the MF: file identifiers, or the AID of an application as the first. */
export type Path = readonly (number | Uint8Array)[];

export const MF = 0x3f00;

export const Df = { TELECOM: 0x7f10, GSM: 0x7f20, DCS1800: 0x7f21, PHONEBOOK: 0x5f3a } as const;

export const Ef = {
  DIR: 0x2f00,
  ICCID: 0x2fe2,
  PBR: 0x4f30,
  IMSI: 0x6f07,
  ADN: 0x6f3a,
  SPN: 0x6f46,
  EXT1: 0x6f4a,
  AD: 0x6fad,
} as const;

export function nameOfFile(step: Path[number] | undefined): string {
  if (step === undefined) return 'the MF';
  if (typeof step !== 'number') return 'the USIM application';
  const nameIn = (table: Record<string, number>, prefix: string) =>
    Object.keys(table).flatMap((name) => (table[name] === step ? `${prefix}.${name}` : []))[0];
  return nameIn(Ef, 'EF') ?? nameIn(Df, 'DF') ?? `file ${step.toString(16).toUpperCase()}`;
}
