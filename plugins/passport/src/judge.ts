import type { X509Certificate } from 'node:crypto';
import {
  certificateDetails,
  checkActiveAuthentication,
  checkRevocation,
  type Crl,
  failed,
  type Outcome,
  passed,
  runCheck,
  type SecurityObject,
  skipped,
  verdictOf,
  verifyChain,
} from '@cardframe/pki';
import type { Collected } from './collect.js';
import { decodeDg2 } from './lds/face.js';
import { decodeDg1, decodeDg11, decodeDg12 } from './lds/groups.js';
import type { Mrz } from './lds/mrz.js';
import { decodeActiveAuthenticationHash } from './lds/security-infos.js';
import { contentOf } from './lds/template.js';
import { decodePart, type Part } from './part.js';
import type { PassportCheckName, PassportData } from './passport.js';

export interface Policy {
  readonly trust: readonly X509Certificate[];
  readonly crls: readonly Crl[];
  readonly at: Date;
  readonly challenge: boolean;
}

const NO_SOD = skipped('EF.SOD could not be read.');

const outcomeOf = ({ error }: Part<unknown>) => (error ? failed(error.message) : passed());

/** Passive authentication up to the hashes, Doc 9303 part 11 clause 5.1. */
function judgeSigner(sod: SecurityObject | undefined, policy: Policy) {
  const signature = sod?.signedData.verify({ certificates: policy.trust });
  const signer = signature?.signer;
  const chain = signer && verifyChain(signer, policy);
  const noSigner = sod ? skipped("The document signer's certificate is missing.") : NO_SOD;
  const checks = [
    runCheck('sod-signature', () => {
      const maySign = !signer || certificateDetails(signer).keyUsage?.includes('digitalSignature') !== false;
      return maySign ? (signature ?? NO_SOD) : failed("The signer's certificate is not for signing documents.");
    }),
    runCheck('sod-chain', () => chain ?? noSigner),
    runCheck('sod-revocation', () => (chain ? checkRevocation(chain.path, policy) : noSigner)),
  ];
  return { signer, checks };
}

function judgeCheckDigits(mrz: Mrz | undefined): Outcome {
  if (!mrz) return skipped('DG1 was not read.');
  const wrong = mrz.wrongCheckDigits;
  return wrong.length === 0 ? passed() : failed(`The check digit does not fit: ${wrong.join(', ')}.`);
}

function judgeProof({ groups, proof, sod }: Collected, { challenge }: Policy): Outcome {
  const dg15 = groups.get(15);
  if (!challenge) return skipped('No challenge was asked for.');
  // With no word of DG15 in EF.SOD, the issuer gave this chip no key.
  if (!dg15 || (dg15.error && !sod.value?.hashes.has(15))) return skipped('The chip has no active authentication.');
  if (!dg15.value || !proof) return failed('DG15, which holds the public key, could not be read.');
  if (proof.error) return failed(proof.error.message);
  if (sod.value?.checkHash(15, dg15.value).status === 'fail') {
    return failed("The chip's public key is not the one that the issuer signed. It may be a copy.");
  }
  const dg14 = groups.get(14);
  const hash = dg14 && decodePart('DG14', dg14, decodeActiveAuthenticationHash).value;
  return checkActiveAuthentication({ ...proof.value, publicKey: contentOf(dg15.value, 0x6f), hash });
}

/** Decodes the groups and runs every check. Damaged data fails its own check and nothing else. */
export function judge(collected: Collected, policy: Policy): Omit<PassportData, 'protocol'> {
  const { com, sod, groups, files } = collected;
  const decoded = new Map<number, Part<unknown>>(groups);
  const decode = <T>(number: number, decoder: (file: Uint8Array) => T): T | undefined => {
    const file = groups.get(number);
    const part = file && decodePart(`DG${number}`, file, decoder);
    if (part) decoded.set(number, part);
    return part?.value;
  };
  const content = {
    mrz: decode(1, decodeDg1),
    faces: decode(2, decodeDg2) ?? [],
    personalDetails: decode(11, decodeDg11),
    documentDetails: decode(12, decodeDg12),
  };

  const signing = judgeSigner(sod.value, policy);
  const checks = [
    runCheck('com', () => outcomeOf(com)),
    runCheck('sod', () => outcomeOf(sod)),
    ...signing.checks,
    ...[...decoded].flatMap(([number, part]) => [
      runCheck(`dg${number}`, () => outcomeOf(part)),
      runCheck(`dg${number}-hash`, () => {
        const file = groups.get(number)?.value;
        return file ? (sod.value?.checkHash(number, file) ?? NO_SOD) : skipped(`DG${number} could not be read.`);
      }),
    ]),
    runCheck('mrz-check-digits', () => judgeCheckDigits(content.mrz)),
    runCheck('active-authentication', () => judgeProof(collected, policy)),
  ];
  return {
    ...content,
    ...verdictOf<PassportCheckName>(checks, ['sod-signature', 'sod-chain']),
    com: com.value,
    sod: sod.value && { hash: sod.value.hash, groups: [...sod.value.hashes.keys()], signer: signing.signer },
    files,
  };
}
