import type { Credential, KeyType, SigningOptions } from '@cardframe/pki/issuing';
import type { PivAlgorithm } from '../algorithms.js';
import type { ManagementAlgorithm } from '../management-key.js';
import type { PivSlot } from '../objects.js';

/** The ways in which `pivCard` can spoil a badge. "Certificates" are those in slots 9a and 9e. */
export const PIV_FAULTS = [
  'chuid-tampered',
  'face-tampered',
  'fingerprints-tampered',
  'printed-information-tampered',
  'security-object-tampered',
  'certificates-tampered',
  'card-expired',
  'certificates-expired',
  'certificates-not-yet-valid',
  'ca-expired',
  'signer-expired',
  'face-expired',
  'fingerprints-expired',
  'chuid-copied',
  'certificate-copied',
  'face-copied',
  'fingerprints-copied',
  'certificates-revoked',
  'signer-revoked',
  'signer-unauthorized',
  'issuer-untrusted',
  'keys-wrong',
  'keys-missing',
  'security-object-missing',
  'face-missing',
  'fingerprints-missing',
] as const;

export type PivFault = (typeof PIV_FAULTS)[number];

export interface PivCardOptions {
  /** The holder's name. */
  readonly name?: string;
  /** Default: `T=1`. */
  readonly interface?: 'T=0' | 'T=1' | 'contactless';
  /** Default: `123456`. */
  readonly pin?: string;
  /** Default: `12345678`. */
  readonly puk?: string;
  readonly globalPin?: string;
  /** Default: `application`. */
  readonly primaryPin?: 'application' | 'global';
  /** Default: the bytes 1 to 8, repeated. */
  readonly managementKey?: Uint8Array;
  /** Default: `3DES`. */
  readonly managementAlgorithm?: ManagementAlgorithm;
  /** Templates for on-card comparison, of three bytes for each minutia. */
  readonly fingers?: { readonly primary: Uint8Array; readonly secondary?: Uint8Array };
  /** Slots 9a, 9c, 9d and 9e hold P-256 keys unless they are named here. */
  readonly keys?: Readonly<Partial<Record<PivSlot, PivAlgorithm>>>;
  readonly compress?: boolean;
  /** A PIV-I card, which only its UUID identifies. */
  readonly interoperable?: boolean;
  /** A CA to share among badges. Default: a new one. */
  readonly issuer?: Credential;
  /** The key and the algorithm of the content signer. */
  readonly signer?: SigningOptions & { readonly key?: KeyType };
  /** The badge is valid from three years before this until three years after. Default: now. */
  readonly at?: Date;
  readonly spoil?: PivFault | readonly PivFault[];
  /** No objects and no keys, as before issuance. */
  readonly blank?: boolean;
  /** Content by tag, such as `5FC102`, in place of the badge's own. `null` leaves the object out. */
  readonly objects?: Readonly<Record<string, Uint8Array | null>>;
}
