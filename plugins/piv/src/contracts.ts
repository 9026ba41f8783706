import type { KeyObject, X509Certificate } from 'node:crypto';
import { type CallOptions, type CardframeError, defineFeature, type LongCallOptions } from '@cardframe/core';
import type { CertificateInput, CrlInput, Verdict } from '@cardframe/pki';
import type { PivAlgorithm } from './algorithms.js';
import type { PivAccessOptions } from './badge.js';
import type { Chuid } from './codecs/chuid.js';
import type { PivDiscovery } from './codecs/discovery.js';
import type { PivFace } from './codecs/face.js';
import type { EnrolledFinger, PivFingerprints } from './codecs/fingerprints.js';
import type { PrintedInformation } from './codecs/printed-information.js';
import type { ManagementKey } from './management-key.js';
import type { PivSlot } from './objects.js';
import type { PivHash } from './padding.js';

/** Who the card says that it belongs to; `PivVerifier` tells whether to believe it. An absent object gives nothing. */
export interface PivIdentity {
  chuid(options?: CallOptions): Promise<Chuid | undefined>;
  discovery(options?: CallOptions): Promise<PivDiscovery | undefined>;
  /** Needs the PIN. */
  printedInformation(options?: PivAccessOptions): Promise<PrintedInformation | undefined>;
}

export const PivIdentity = defineFeature<PivIdentity>('piv-identity');

export interface FingerComparisonOptions extends CallOptions {
  /** Default: `primary`. */
  readonly reference?: EnrolledFinger['reference'];
  /** Sends the template even if a mismatch would block comparison. */
  readonly allowLastTry?: boolean;
}

export interface FingerComparison {
  readonly matched: boolean;
  /** After a mismatch, where the card tells. */
  readonly triesLeft?: number;
}

export interface PivBiometrics {
  /** Needs the PIN. Gives nothing when the card has none; so too `fingerprints`. */
  face(options?: PivAccessOptions): Promise<PivFace | undefined>;
  fingerprints(options?: PivAccessOptions): Promise<PivFingerprints | undefined>;
  /** Empty when the card offers no on-card comparison. */
  enrolledFingers(options?: CallOptions): Promise<EnrolledFinger[]>;
  /**
   * Lets the card compare a template in the compact card format of ISO/IEC 19794-2, three bytes for each minutia.
   * A match unlocks the card's keys, and a mismatch spends a try.
   */
  compareFingerprint(template: Uint8Array, options?: FingerComparisonOptions): Promise<FingerComparison>;
}

export const PivBiometrics = defineFeature<PivBiometrics>('piv-biometrics');

/** A slot that is in use: its certificate, or why that cannot be read. */
export type PivSlotEntry =
  | { readonly slot: PivSlot; readonly certificate: X509Certificate; readonly error?: undefined }
  | { readonly slot: PivSlot; readonly certificate?: undefined; readonly error: CardframeError };

export interface PivCertificates {
  /** Gives nothing for an empty slot. */
  get(slot: PivSlot, options?: CallOptions): Promise<X509Certificate | undefined>;
  /** Leaves out empty slots, and over a contactless reader those that the card keeps from it. */
  list(options?: LongCallOptions): Promise<PivSlotEntry[]>;
}

export const PivCertificates = defineFeature<PivCertificates>('piv-certificates');

export interface PivKeyOptions extends PivAccessOptions {
  /** The slot's public key, where it has no certificate yet. No standard command tells a key's algorithm. */
  readonly publicKey?: KeyObject;
}

export interface PivSignOptions extends PivKeyOptions {
  /** Default: `sha256`. */
  readonly hash?: PivHash;
  /** For an RSA key. Default: `pkcs1`. */
  readonly padding?: 'pkcs1' | 'pss';
}

export interface PivDecryptOptions extends PivKeyOptions {
  /** Default: `oaep`, as in Node's `publicEncrypt`. */
  readonly padding?: 'oaep' | 'pkcs1';
  /** Default: `sha1`, as in Node's `publicEncrypt`. */
  readonly oaepHash?: 'sha1' | PivHash;
}

/** Every slot but 9e needs the PIN, and 9c needs it for each use. */
export interface PivKeys {
  /** Hashes and signs the data. Node's `verify` takes the result as it is: ECDSA signatures are DER. */
  sign(slot: PivSlot, data: Uint8Array, options?: PivSignOptions): Promise<Uint8Array>;
  decrypt(slot: PivSlot, ciphertext: Uint8Array, options?: PivDecryptOptions): Promise<Uint8Array>;
  /** ECDH. Gives what Node's `diffieHellman` gives the other side. */
  deriveSecret(slot: PivSlot, peer: KeyObject, options?: PivKeyOptions): Promise<Uint8Array>;
}

export const PivKeys = defineFeature<PivKeys>('piv-keys');

export interface PivVerifyOptions extends LongCallOptions, Omit<PivAccessOptions, 'pin'> {
  /** The CAs to trust. Cards do not carry their issuing CA's certificate, so include it. */
  readonly trust: CertificateInput;
  readonly crls?: CrlInput;
  /** Default: now. */
  readonly at?: Date;
  /** `false` waives the proof that the card holds its keys. A copy of a genuine card is then valid. */
  readonly challenge?: boolean;
  /** Adds the checks that need the PIN. */
  readonly pin?: string;
  /** Asks the manager's `pinPrompt` where `pin` is not given. Default: false, as at a door. */
  readonly askForPin?: boolean;
}

export interface PivVerdict extends Verdict {
  /** The CHUID that was judged. Grant access by this one: a forged card could answer a second reading with another. */
  readonly chuid?: Chuid;
}

export interface PivVerifier {
  /** A fault of the badge is a failed check. A wrong PIN, or a card that leaves, is an error. */
  verify(options: PivVerifyOptions): Promise<PivVerdict>;
}

export const PivVerifier = defineFeature<PivVerifier>('piv-verifier');

export interface PivAdminOptions extends ManagementKey, CallOptions {}

/** Each call authenticates with the management key first, in the same transaction. */
export interface PivAdmin {
  /** Changes nothing. Throws `AUTHENTICATION_FAILED` unless the key is the card's. */
  authenticate(options: PivAdminOptions): Promise<void>;
  /** Replaces the slot's key for good, and gives the new public key. The slot's certificate stays as it is. */
  generateKey(slot: PivSlot, algorithm: PivAlgorithm, options: PivAdminOptions): Promise<KeyObject>;
  writeCertificate(
    slot: PivSlot,
    certificate: X509Certificate,
    options: PivAdminOptions & { readonly compress?: boolean },
  ): Promise<void>;
}

export const PivAdmin = defineFeature<PivAdmin>('piv-admin');
