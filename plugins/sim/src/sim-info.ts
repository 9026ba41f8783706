import { type CallOptions, type Contact, defineFeature, type LongCallOptions, type Session } from '@cardframe/core';
import { decodeImsi, decodeMncLength, decodeSpn } from './codecs/identity.js';
import { dump, type SimDump } from './dump.js';
import type { FileSystem } from './file-system.js';
import { Df, Ef } from './files.js';
import { readNumbers } from './numbers.js';
import { withAccess } from './pin.js';
import { type Profile, readIccid } from './profile.js';
import { optional } from './refusals.js';
import type { SimGeneration } from './selector.js';

export interface SimSubscriber {
  readonly imsi: string;
  readonly mcc: string;
  /** Absent when the card does not say whether it has two digits or three. */
  readonly mnc?: string;
}

/** Each method returns nothing, or an empty list, when the card has no such file, or a blank one. */
export interface SimInfo {
  readonly generation: SimGeneration;
  iccid(options?: CallOptions): Promise<string | undefined>;
  /** Needs the PIN, if that is switched on. */
  subscriber(options?: CallOptions): Promise<SimSubscriber | undefined>;
  providerName(options?: CallOptions): Promise<string | undefined>;
  /** EF.MSISDN. The ids of these three lists are not the address book's. */
  ownNumbers(options?: CallOptions): Promise<Contact[]>;
  /** EF.FDN: the numbers to which a phone can be restricted. */
  fixedNumbers(options?: CallOptions): Promise<Contact[]>;
  /** EF.SDN: the operator's services. */
  serviceNumbers(options?: CallOptions): Promise<Contact[]>;
  /** Copies the directory, identity, phonebook and SMS files, for the emulator. */
  dump(options?: LongCallOptions): Promise<SimDump>;
}

export const SimInfo = defineFeature<SimInfo>('sim-info');

const nonEmpty = (text: string | undefined) => (text === '' ? undefined : text);

/** Reads a file of the USIM, or else of DF.GSM. */
async function readNetworkFile(files: FileSystem, { usim }: Profile, fid: number, mostBytes: number) {
  const usable = usim && (await optional(files.exists([usim]))) ? [usim] : [];
  for (const directory of [...usable, Df.GSM, Df.DCS1800]) {
    const bytes = await files.readBinary([directory, fid], mostBytes);
    if (bytes) return { bytes, directory };
  }
  return undefined;
}

async function readSubscriber(files: FileSystem, profile: Profile): Promise<SimSubscriber | undefined> {
  const file = await readNetworkFile(files, profile, Ef.IMSI, 9);
  const imsi = file && decodeImsi(file.bytes);
  if (!imsi) return undefined;
  const administrativeData = await optional(files.readBinary([file.directory, Ef.AD], 4));
  const mncLength = administrativeData && decodeMncLength(administrativeData);
  return { imsi, mcc: imsi.slice(0, 3), ...(mncLength && { mnc: imsi.slice(3, 3 + mncLength) }) };
}

async function readProviderName(files: FileSystem, profile: Profile): Promise<string | undefined> {
  const file = await readNetworkFile(files, profile, Ef.SPN, 17);
  return nonEmpty(file && decodeSpn(file.bytes).name);
}

export function simInfo(session: Session, profile: Profile): SimInfo {
  const call =
    <T>(read: (files: FileSystem, profile: Profile) => Promise<T>) =>
    (options?: CallOptions) =>
      withAccess(session, profile, (files) => read(files, profile), options);
  return {
    generation: profile.generation,
    iccid: call(readIccid),
    subscriber: call(readSubscriber),
    providerName: call(readProviderName),
    ownNumbers: call((files) => readNumbers(files, profile, 'own')),
    fixedNumbers: call((files) => readNumbers(files, profile, 'fixed')),
    serviceNumbers: call((files) => readNumbers(files, profile, 'service')),
    dump: (options) =>
      withAccess(session, profile, (files, unlocked) => dump(files, profile, unlocked, options), options, true),
  };
}
