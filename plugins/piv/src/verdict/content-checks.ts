import type { X509Certificate } from 'node:crypto';
import { encodeTlv, toHex } from '@cardframe/core';
import {
  type Check,
  failed,
  type Outcome,
  parseSecurityObject,
  parseSignedData,
  passed,
  runCheck,
  type SecurityObject,
  type SignedData,
  skipped,
} from '@cardframe/pki';
import { type BiometricHeader, parseCbeff } from '../codecs/cbeff.js';
import { type Chuid, chuidSignature, decodeChuid, decodeUuid } from '../codecs/chuid.js';
import { dayOf, decoding } from '../codecs/container.js';
import { parseSecurityContainer } from '../codecs/security-object.js';
import {
  CHUID,
  type DataObject,
  DISCOVERY,
  FACE,
  FINGERPRINTS,
  OBJECTS,
  PRINTED,
  SECURITY_OBJECT,
} from '../objects.js';
import { checksOf, decode, type Evidence, readingOf } from './evidence.js';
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

function checkHash(evidence: Evidence, object: DataObject, list: SecurityObject, group: number | undefined): Outcome {
  const reading = readingOf(evidence, object);
  const listed = group !== undefined && list.hashes.has(group);
  if (reading.kind !== 'read') {
    // Without a discovery object the default PIN policy holds, and issuers empty it to get that.
    const removed = reading.kind === 'absent' && listed && object !== DISCOVERY;
    if (removed) return failed(`${reading.reason} The security object lists one.`);
    return reading.kind === 'faulty' ? failed(reading.reason) : skipped(reading.reason);
  }
  if (!listed) {
    // SP 800-73-4 part 1 clause 3.1.7. The mapping is not signed, so a forger could take the entry out.
    return (object === PRINTED ? failed : skipped)(`The security object has no hash of the ${object.label}.`);
  }
  // Issuers differ on whether an object's own tag is hashed with it.
  const forms = object.tag > 0xffff ? [reading.bytes] : [reading.bytes, encodeTlv(object.tag, reading.bytes)];
  if (forms.some((bytes) => list.checkHash(group, bytes).status === 'pass')) return passed();
  return failed(`The hash of the ${object.label} is not the one in the security object.`);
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

  ofBiometric(object: DataObject): Check[] {
    const { id, label } = object;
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
        return checkIdentifiers(label, { fascns, uuids: uuid ? [uuid] : [] }, this.chuid);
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
          value
            ? checkHash(this.evidence, object, value.list, value.groups.get(object.container))
            : { ...outcome, status: 'skipped' },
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
