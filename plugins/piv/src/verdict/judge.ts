import { type Check, failed, passed, runCheck, verdictOf } from '@cardframe/pki';
import { decodeCertificate } from '../codecs/certificate.js';
import { certificateObject, type DataObject, FACE, FINGERPRINTS } from '../objects.js';
import { signerChecks, slotChecks } from './certificate-checks.js';
import { ContentChecks } from './content-checks.js';
import {
  AUTHENTICATION_SLOTS,
  decode,
  type Evidence,
  MANDATORY_CONTENT,
  OTHER_SLOTS,
  outcomeOfUnread,
  type Policy,
  readingOf,
} from './evidence.js';
import type { PivVerdict } from '../contracts.js';

function presence(evidence: Evidence, object: DataObject, parse: (bytes: Uint8Array) => unknown = () => true): Check {
  return runCheck(`${object.id}-present`, () => {
    const reading = readingOf(evidence, object);
    if (reading.kind === 'withheld' || reading.kind === 'faulty') return outcomeOfUnread(reading);
    const missing = decode(evidence, object, parse).outcome?.status === 'skipped';
    return missing ? failed(`The ${object.label} is missing, and every PIV card must have one.`) : passed();
  });
}

export function judge(evidence: Evidence, policy: Policy): PivVerdict {
  const content = new ContentChecks(evidence, policy.at);
  const ofChuid = content.ofChuid();
  const listing = content.ofSecurityObject();
  const signed = [
    ...ofChuid,
    ...listing,
    ...[FACE, FINGERPRINTS].flatMap((each) => content.ofBiometric(each, listing)),
  ];
  const { chuid, signers, enclosed } = content;
  const authorities = { ...policy, intermediates: enclosed };
  const checks = [
    ...MANDATORY_CONTENT.map((object) => presence(evidence, object)),
    ...AUTHENTICATION_SLOTS.map((slot) => presence(evidence, certificateObject(slot), decodeCertificate)),
    ...signed,
    ...signerChecks(signers, authorities),
    ...[...AUTHENTICATION_SLOTS, ...OTHER_SLOTS].flatMap((slot) => slotChecks(evidence, slot, chuid, authorities)),
    ...[...evidence.challenges].map(([slot, outcome]) => runCheck(`challenge-${slot}`, () => outcome)),
  ];
  const required = [
    'chuid-signature',
    'signer-chain',
    AUTHENTICATION_SLOTS.map((slot) => `certificate-${slot}-chain`),
    ...(policy.challenge ? [AUTHENTICATION_SLOTS.map((slot) => `challenge-${slot}`)] : []),
  ];
  return { ...verdictOf(checks, required), chuid };
}
