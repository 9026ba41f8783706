import type { X509Certificate } from 'node:crypto';
import { toHex } from '@cardframe/core';
import {
  certificateDetails,
  type Chain,
  type Check,
  checkRevocation,
  checkValidity,
  failed,
  type Outcome,
  passed,
  runCheck,
  skipped,
  verifyChain,
} from '@cardframe/pki';
import { decodeCertificate } from '../codecs/certificate.js';
import type { Chuid } from '../codecs/chuid.js';
import { certificateObject, type PivSlot } from '../objects.js';
import { AUTHENTICATION_SLOTS, checksOf, decode, type Evidence, type Policy } from './evidence.js';
import { checkIdentifiers, type Identifiers, PIV_FASCN } from './identifiers.js';

/** The caller's policy, with the certificates that the card's signatures enclose. */
export type Authorities = Policy & { readonly intermediates: readonly X509Certificate[] };

// id-PIV-content-signing and id-fpki-pivi-content-signing.
const CONTENT_SIGNING = ['2.16.840.1.101.3.6.7', '2.16.840.1.101.3.8.7'];
// id-PIV-cardAuth.
const CARD_AUTHENTICATION = '2.16.840.1.101.3.6.8';

function identifiersOf(certificate: X509Certificate): Identifiers {
  const { otherNames, uris } = certificateDetails(certificate);
  return {
    fascns: otherNames.filter(({ type }) => type === PIV_FASCN).map(({ value }) => toHex(value)),
    uuids: uris.flatMap((uri) => /^urn:uuid:(.*)$/.exec(uri.toLowerCase())?.[1] ?? []),
  };
}

/**
 * FIPS 201-2 clause 4.2.2. The holder's other certificates name the same card, but the key in 9e works without the PIN,
 * and the issuer may keep a copy of the one in 9d.
 */
function checkRole(certificate: X509Certificate, slot: PivSlot): Outcome {
  const { keyUsage, extendedKeyUsage } = certificateDetails(certificate);
  if (keyUsage?.includes('digitalSignature') === false) {
    return failed(`The certificate in slot ${slot} is not for authentication.`);
  }
  const misplaced = slot === '9a' && extendedKeyUsage?.includes(CARD_AUTHENTICATION) === true;
  return misplaced ? failed('The certificate in slot 9a authenticates a card, and not its holder.') : passed();
}

export function slotChecks(evidence: Evidence, slot: PivSlot, chuid: Chuid | undefined, by: Authorities): Check[] {
  const object = certificateObject(slot);
  const decoded = decode(evidence, object, (bytes) => decodeCertificate(bytes, object.label));
  const authenticates = AUTHENTICATION_SLOTS.some((each) => each === slot);
  let known: Chain | undefined;
  const chainOf = (certificate: X509Certificate) => (known ??= verifyChain(certificate, by));
  return checksOf(object.id, decoded, {
    chain(certificate) {
      const chain = chainOf(certificate);
      // Signature and encryption certificates often come from another CA, which a door has no cause to trust.
      return !authenticates && chain.issuerUnknown ? { ...chain, status: 'skipped' } : chain;
    },
    validity: (certificate) => checkValidity(certificate, by.at),
    revocation: (certificate) => checkRevocation(chainOf(certificate).path, by),
    ...(authenticates && {
      purpose: (certificate) => checkRole(certificate, slot),
      identifiers: (certificate) => checkIdentifiers(object.label, identifiersOf(certificate), chuid),
    }),
  });
}

/** FIPS 201-2 clause 4.2.1. Without this, any holder could sign a CHUID with the key in slot 9c. */
function checkPurpose(signer: X509Certificate): Outcome {
  const { label, extendedKeyUsage = [] } = certificateDetails(signer);
  if (extendedKeyUsage.some((purpose) => CONTENT_SIGNING.includes(purpose))) return passed();
  return failed(`The certificate "${label}" is not for signing PIV content.`);
}

/** The biometrics may have a signer of their own. Each check gives the worst outcome among the signers. */
export function signerChecks(signers: readonly X509Certificate[], by: Authorities): Check[] {
  const distinct = [...new Map(signers.map((signer) => [signer.fingerprint256, signer])).values()];
  const chains = distinct.map((signer) => verifyChain(signer, by));
  const worst = (name: string, judge: () => Outcome[]) =>
    runCheck(`signer-${name}`, () => {
      const outcomes = judge();
      const first = (wanted: string) => outcomes.find(({ status }) => status === wanted);
      return first('fail') ?? first('skipped') ?? first('pass') ?? skipped("No signer's certificate was found.");
    });
  return [
    worst('chain', () => chains),
    worst('validity', () => distinct.map((signer) => checkValidity(signer, by.at))),
    worst('revocation', () => chains.map(({ path }) => checkRevocation(path, by))),
    worst('purpose', () => distinct.map(checkPurpose)),
  ];
}
