import type { X509Certificate } from 'node:crypto';
import { defineFeature, type LongCallOptions } from '@cardframe/core';
import type { CertificateInput, CrlInput, HashName, Verdict } from '@cardframe/pki';
import type { PassportAccess } from './access/password.js';
import type { FaceImage } from './lds/face.js';
import type { CommonData, DocumentDetails, PersonalDetails } from './lds/groups.js';
import type { Mrz } from './lds/mrz.js';

export interface PassportReadOptions extends LongCallOptions {
  readonly access: PassportAccess;
  /** Data groups by number, 1 to 16. Default: 1 and 2, and 11 and 12 where the chip has them. */
  readonly groups?: readonly number[];
  /** The CSCA certificates to trust. Without any, no document is `valid`. */
  readonly trust?: CertificateInput;
  readonly crls?: CrlInput;
  /** When the certificates must be valid. Default: now. */
  readonly at?: Date;
  /** With false, no active authentication is tried. */
  readonly challenge?: boolean;
}

export type PassportCheckName =
  | 'com'
  | 'sod'
  | 'sod-signature'
  | 'sod-chain'
  | 'sod-revocation'
  | `dg${number}`
  | `dg${number}-hash`
  | 'mrz-check-digits'
  | 'active-authentication';

/** EF.SOD. */
export interface DocumentSecurityObject {
  readonly hash: HashName;
  /** The data groups whose hashes it holds. */
  readonly groups: readonly number[];
  /** The document signer's certificate. */
  readonly signer?: X509Certificate;
}

/** What a chip holds. A part is absent when it was not asked for, the chip lacks it, or its check failed to read it. */
export interface PassportData extends Verdict<PassportCheckName> {
  readonly protocol: 'PACE' | 'BAC' | 'none';
  readonly com?: CommonData;
  readonly sod?: DocumentSecurityObject;
  /** DG1. */
  readonly mrz?: Mrz;
  /** DG2. Nearly every chip has one face. */
  readonly faces: readonly FaceImage[];
  /** DG11. */
  readonly personalDetails?: PersonalDetails;
  /** DG12. */
  readonly documentDetails?: DocumentDetails;
  /** Each file that was read, byte for byte, under `EF.COM`, `EF.SOD`, `DG1` and so on. */
  readonly files: Readonly<Partial<Record<'EF.COM' | 'EF.SOD' | `DG${number}`, Uint8Array>>>;
}

/** A passport, identity card or residence permit with a chip of ICAO Doc 9303. */
export interface Passport {
  /** Opens the secure channel once, reads and checks. Progress counts bytes. */
  read(options: PassportReadOptions): Promise<PassportData>;
}

export const Passport = defineFeature<Passport>('passport');
