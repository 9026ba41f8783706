import type { X509Certificate } from 'node:crypto';
import { toHex } from '@cardframe/core';
import {
  type Check,
  failed,
  type Outcome,
  parseSecurityObject,
  parseSignedData,
  passed,
  runCheck,
  type SignedData,
  skipped,
} from '@cardframe/pki';
import { type BiometricHeader, parseCbeff } from '../codecs/cbeff.js';
import { type Chuid, chuidSignature, decodeChuid, decodeUuid } from '../codecs/chuid.js';
import { dayOf, decoding } from '../codecs/container.js';
import { parseSecurityContainer } from '../codecs/security-object.js';
import { CHUID, type DataObject, FACE, FINGERPRINTS, OBJECTS, PRINTED, SECURITY_OBJECT } from '../objects.js';
import { checksOf, decode, type Evidence } from './evidence.js';
import { checkHash } from './hashes.js';
import { checkIdentifiers, ENTRY_UUID, PIV_FASCN } from './identifiers.js';

const SIGNED = [CHUID, FACE, FINGERPRINTS];

function checkExpiry({ expires }: Chuid, at: Date): Outcome {
  if (!expires) return failed('The CHUID has no valid expiration date.');
  return dayOf(at) <= expires ? passed() : failed(`The card expired on ${expires}.`);
}

function checkPeriod(label: string, { validFrom, validTo }: BiometricHeader, at: Date): Outcome {
  if (!validFrom || !validTo) return failed(`The ${label} has no valid period of validity.`);
  if (at < validFrom) return failed(`The ${label} is not valid until ${dayOf(validFrom)}.`);
  return at <= validTo ? passed() : failed(`The ${label} expired on ${dayOf(validTo)}.`);
}

/** Judges what the issuer signed, and notes the certificates that it meets. The CHUID goes first: it has the signer's. */
export class ContentChecks {
  readonly enclosed: X509Certificate[] = [];
  readonly signers: X509Certificate[] = [];
  readonly chuid: Chuid | undefined;

  constructor(
    private readonly evidence: Evidence,
    private readonly at: Date,
  ) {
    this.chuid = decode(evidence, CHUID, decodeChuid).value;
  }

  ofChuid(): Check[] {
    const decoded = decode(this.evidence, CHUID, (bytes) => ({ ...chuidSignature(bytes), ...decodeChuid(bytes) }));
    return checksOf(CHUID.id, decoded, {
      signature: ({ signature, contents }) =>
        signature?.length
          ? this.#verify(CHUID, parseSignedData(signature), contents)
          : failed('The CHUID is not signed.'),
      validity: (chuid) => checkExpiry(chuid, this.at),
    });
  }

  /** `listing` is what `ofSecurityObject` gave. */
  ofBiometric(object: DataObject, listing: readonly Check[]): Check[] {
    const { id, label } = object;
    const listedWithChuid = ['security-object-signature', 'chuid-hash', `${id}-hash`].every((wanted) =>
      listing.some(({ name, status }) => name === wanted && status === 'pass'),
    );
    const decoded = decode(this.evidence, object, (bytes) =>
      decoding(label, () => {
        const cbeff = parseCbeff(bytes);
        return { ...cbeff, signedData: parseSignedData(cbeff.signature) };
      }),
    );
    return checksOf(id, decoded, {
      signature: ({ signedData, signed }) => this.#verify(object, signedData, [signed]),
      validity: ({ header }) => checkPeriod(label, header, this.at),
      identifiers: ({ header, signedData }) => {
        const fascn = signedData.signedOctets(PIV_FASCN);
        const uuid = decodeUuid(signedData.signedOctets(ENTRY_UUID));
        const fascns = [header.fascn.hex, ...(fascn ? [toHex(fascn)] : [])];
        return checkIdentifiers(label, { fascns, uuids: uuid ? [uuid] : [], listedWithChuid }, this.chuid);
      },
    });
  }

  ofSecurityObject(): Check[] {
    const decoded = decode(this.evidence, SECURITY_OBJECT, (bytes) => {
      const { groups, signedData } = parseSecurityContainer(bytes);
      return { groups, list: decoding(SECURITY_OBJECT.label, () => parseSecurityObject(signedData)) };
    });
    const { value, outcome } = decoded;
    const hashed = new Set([...SIGNED, PRINTED, ...OBJECTS.filter(({ container }) => value?.groups.has(container))]);
    return [
      ...checksOf(SECURITY_OBJECT.id, decoded, {
        signature: ({ list }) => this.#verify(SECURITY_OBJECT, list.signedData, [undefined]),
      }),
      ...[...hashed].map((object) =>
        runCheck(`${object.id}-hash`, () =>
          value ? checkHash(this.evidence, object, value) : { ...outcome, status: 'skipped' },
        ),
      ),
    ];
  }

  /** Passes if the signature covers one of the contents. */
  #verify({ label }: DataObject, signedData: SignedData, contents: readonly (Uint8Array | undefined)[]): Outcome {
    this.enclosed.push(...signedData.certificates);
    let problem: string | undefined;
    for (const content of contents) {
      const { status, reason, signer } = signedData.verify({ content, certificates: this.enclosed });
      if (signer) this.signers.push(signer);
      else if (this.signers.length === 0 && signedData.certificates.length === 0 && label !== CHUID.label) {
        return skipped("The signer's certificate could not be read from the CHUID.");
      }
      if (status === 'pass') return passed();
      problem ??= reason;
    }
    return failed(`The signature on the ${label} is not valid. ${problem ?? ''}`);
  }
}
