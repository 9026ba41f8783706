import { type KeyObject, randomInt, randomUUID, type X509Certificate } from 'node:crypto';
import {
  type CertificateOptions,
  createCredential,
  type Credential,
  generatePrivateKey,
  issueCrl,
} from '@cardframe/pki/issuing';
import type { PivAlgorithm } from '../algorithms.js';
import {
  type CardIdentifiers,
  encodeBiometric,
  encodeCapabilities,
  encodeCertificate,
  encodeChuid,
  encodeFascn,
  encodeKeyHistory,
  encodePrinted,
  encodeSecurityObject,
  FASCN_OID,
} from './encode.js';
import type { PivCardOptions, PivFault } from './options.js';

const CERTIFICATE_TAGS: Readonly<Record<string, number>> = { '9a': 0x05, '9c': 0x0a, '9d': 0x0b, '9e': 0x01 };
const YEAR_MS = 365 * 86_400_000;

function newIdentifiers(interoperable: boolean): CardIdentifiers {
  const number = interoperable ? '9'.repeat(14) : `00010001${String(randomInt(1e6)).padStart(6, '0')}`;
  return { fascn: encodeFascn(number), uuid: randomUUID() };
}

function purposeOf(slot: string, algorithm: PivAlgorithm): Partial<CertificateOptions> {
  if (slot === '9a') return {};
  if (slot === '9c') return { keyUsage: ['digitalSignature', 'nonRepudiation'] };
  if (slot === '9e') return { extendedKeyUsage: ['2.16.840.1.101.3.6.8'] };
  return { keyUsage: [algorithm.startsWith('RSA') ? 'keyEncipherment' : 'keyAgreement'] };
}

/** Issues one badge as an agency would, but for the faults that it is asked for. */
export class Issuance {
  readonly objects = new Map<string, Uint8Array>();
  readonly keys = new Map<string, KeyObject>();
  readonly trusted: X509Certificate[];

  readonly #revoked: X509Certificate[] = [];
  readonly #trustedCa: Credential;
  readonly #ca: Credential;
  readonly #own: CardIdentifiers;
  readonly #name: string;
  readonly #now: number;

  constructor(
    private readonly options: PivCardOptions,
    private readonly faults: ReadonlySet<PivFault>,
  ) {
    this.#now = options.at?.getTime() ?? Date.now();
    this.#name = options.name ?? 'Alex Sample';
    this.#own = newIdentifiers(options.interoperable ?? false);
    this.#trustedCa = options.issuer ?? this.#newCa('Cardframe Test CA');
    this.#ca = faults.has('issuer-untrusted') ? this.#newCa('Unknown CA') : this.#trustedCa;
    this.trusted = [this.#trustedCa.certificate];
    if (options.blank) return;
    this.#issueContent();
    this.#issueCertificates();
  }

  crl(): Uint8Array {
    const [thisUpdate, nextUpdate] = [this.#inYears(-3), this.#inYears(4)];
    return issueCrl({ issuer: this.#trustedCa, revoked: this.#revoked, thisUpdate, nextUpdate });
  }

  #inYears(years: number): Date {
    return new Date(this.#now + years * YEAR_MS);
  }

  #newCa(subject: string, more?: { issuer: Credential; notAfter: Date }): Credential {
    return createCredential({ subject, ca: true, notBefore: this.#inYears(-5), notAfter: this.#inYears(10), ...more });
  }

  #identifiers(copied: PivFault): CardIdentifiers {
    const other = newIdentifiers(this.options.interoperable ?? false);
    return this.faults.has(copied) ? other : this.#own;
  }

  /** Changes one bit at the index, which counts from the end if it is negative. */
  #tampered(fault: PivFault, bytes: Uint8Array, index: number): Uint8Array {
    return this.faults.has(fault) ? new Uint8Array(bytes).with(index, (bytes.at(index) ?? 0) ^ 1) : bytes;
  }

  #issueContent(): void {
    const { faults, objects } = this;
    const notBefore = this.#inYears(-3);
    const signer = createCredential({
      ...this.options.signer,
      subject: 'Cardframe Test Content Signer',
      issuer: this.#ca,
      notBefore,
      notAfter: this.#inYears(faults.has('signer-expired') ? -1 : 4),
      extendedKeyUsage: [faults.has('signer-unauthorized') ? '1.3.6.1.5.5.7.3.4' : '2.16.840.1.101.3.6.7'],
    });
    if (faults.has('signer-revoked')) this.#revoked.push(signer.certificate);

    const biometric = (kind: 'face' | 'fingerprints') => {
      const validTo = this.#inYears(faults.has(`${kind}-expired`) ? -1 : 4);
      return encodeBiometric(kind, { ...this.#identifiers(`${kind}-copied`), validFrom: notBefore, validTo, signer });
    };
    const expires = this.#inYears(faults.has('card-expired') ? -1 : 3);
    const chuid = encodeChuid(this.#identifiers('chuid-copied'), randomUUID(), expires, signer);
    const face = biometric('face');
    const fingerprints = biometric('fingerprints');
    const printed = encodePrinted(this.#name, expires);
    const containers = [
      [0x3000, chuid],
      [0x6010, fingerprints],
      [0x6030, face],
      [0x3001, printed],
    ] as const;
    const security = encodeSecurityObject(containers, signer);

    // The indexes are in the holder's UUID, the image, a minutia, the name and the signature.
    objects.set('5FC102', this.#tampered('chuid-tampered', chuid, 70));
    objects.set('5FC108', this.#tampered('face-tampered', face, 170));
    objects.set('5FC103', this.#tampered('fingerprints-tampered', fingerprints, 123));
    objects.set('5FC109', this.#tampered('printed-information-tampered', printed, 2));
    objects.set('5FC106', this.#tampered('security-object-tampered', security, -3));
    objects.set('5FC107', encodeCapabilities(this.#own));
    if (faults.has('security-object-missing')) objects.delete('5FC106');
    if (faults.has('face-missing')) objects.delete('5FC108');
    if (faults.has('fingerprints-missing')) objects.delete('5FC103');
  }

  /** What sets the certificates of slots 9a and 9e apart. */
  #authentication(slot: string, expiredCa: Credential | undefined) {
    const { faults } = this;
    const { fascn, uuid } = slot === '9e' ? this.#identifiers('certificate-copied') : this.#own;
    const expired = faults.has('certificates-expired') || faults.has('card-expired');
    return {
      issuer: expiredCa ?? this.#ca,
      uris: [`urn:uuid:${uuid}`],
      otherNames: this.options.interoperable ? [] : [{ type: FASCN_OID, value: fascn }],
      notBefore: this.#inYears(faults.has('certificates-not-yet-valid') ? 1 : -3),
      notAfter: this.#inYears(expired ? -1 : 3),
    };
  }

  #issueCertificates(): void {
    const { faults, options } = this;
    const expiredCa = faults.has('ca-expired')
      ? this.#newCa('Expired CA', { issuer: this.#ca, notAfter: this.#inYears(-1) })
      : undefined;
    if (expiredCa) this.trusted.push(expiredCa.certificate);

    const slots = { '9a': 'P-256', '9c': 'P-256', '9d': 'P-256', '9e': 'P-256', ...options.keys } as const;
    for (const [slot, algorithm] of Object.entries(slots)) {
      const authenticates = slot === '9a' || slot === '9e';
      const has = (fault: PivFault) => authenticates && faults.has(fault);
      const { certificate, privateKey } = createCredential({
        subject: { organization: 'Test Agency', commonName: slot === '9e' ? this.#own.uuid : this.#name },
        ...{ issuer: this.#ca, key: algorithm, notBefore: this.#inYears(-3), notAfter: this.#inYears(3) },
        ...purposeOf(slot, algorithm),
        ...(authenticates && this.#authentication(slot, expiredCa)),
      });
      const der = authenticates ? this.#tampered('certificates-tampered', certificate.raw, -1) : certificate.raw;
      const tag = 0x5fc100 + (CERTIFICATE_TAGS[slot] ?? parseInt(slot, 16) - 0x75);
      this.objects.set(tag.toString(16).toUpperCase(), encodeCertificate(der, options.compress ?? false));
      if (!has('keys-missing')) this.keys.set(slot, has('keys-wrong') ? generatePrivateKey(algorithm) : privateKey);
      if (has('certificates-revoked')) this.#revoked.push(certificate);
    }
    const retired = Object.keys(slots).filter((slot) => !(slot in CERTIFICATE_TAGS)).length;
    if (retired > 0) this.objects.set('5FC10C', encodeKeyHistory(retired));
  }
}
