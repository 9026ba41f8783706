/** The steps down from the MF: file identifiers, or the AID of an application as the first. */
export type Path = readonly (number | Uint8Array)[];

export const MF = 0x3f00;

export const Df = { TELECOM: 0x7f10, GSM: 0x7f20, DCS1800: 0x7f21, PHONEBOOK: 0x5f3a } as const;

export const Ef = {
  DIR: 0x2f00,
  ICCID: 0x2fe2,
  PSC: 0x4f22,
  CC: 0x4f23,
  PUID: 0x4f24,
  PBR: 0x4f30,
  IMSI: 0x6f07,
  SST: 0x6f38,
  ADN: 0x6f3a,
  FDN: 0x6f3b,
  SMS: 0x6f3c,
  MSISDN: 0x6f40,
  SMSP: 0x6f42,
  SMSS: 0x6f43,
  LND: 0x6f44,
  SPN: 0x6f46,
  SDN: 0x6f49,
  EXT1: 0x6f4a,
  EXT2: 0x6f4b,
  EXT3: 0x6f4c,
  EXT5: 0x6f4e,
  AD: 0x6fad,
} as const;

export function nameOfFile(step: Path[number] | undefined): string {
  if (step === undefined) return 'the MF';
  if (typeof step !== 'number') return 'the USIM application';
  const nameIn = (table: Record<string, number>, prefix: string) =>
    Object.keys(table).flatMap((name) => (table[name] === step ? `${prefix}.${name}` : []))[0];
  return nameIn(Ef, 'EF') ?? nameIn(Df, 'DF') ?? `file ${step.toString(16).toUpperCase()}`;
}

export const startsWith = (path: Path, start: Path) => start.every((step, index) => step === path[index]);

export const samePath = (a: Path | undefined, b: Path) => a?.length === b.length && startsWith(a, b);
