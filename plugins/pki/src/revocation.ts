import type { X509Certificate } from 'node:crypto';
import { isSignedBy, type Signed } from './algorithms.js';
import { dayOf, parsed } from './certificate.js';
import { isAmong, namedIssuers } from './chain.js';
import { failed, type Outcome, passed, skipped } from './checks.js';
import { type Crl, parsedCrl } from './crl.js';

export interface RevocationOptions {
  readonly crls: readonly Crl[];
  readonly at: Date;
  /** With these, an anchor that another of them has revoked fails too. */
  readonly trust?: readonly X509Certificate[];
}

function verifies(signed: Signed, issuer: X509Certificate): boolean {
  try {
    return isSignedBy(signed, issuer);
  } catch {
    // An unsupported algorithm is no evidence either way.
    return false;
  }
}

function checkOne(certificate: X509Certificate, issuer: X509Certificate, { crls, at }: RevocationOptions): Outcome {
  const details = parsed(certificate);
  const { label, keyUsage } = parsed(issuer);
  const named = crls.map(parsedCrl).filter((crl) => crl.issuer === details.issuer);
  if (named.length === 0) return skipped(`No CRL from "${label}" was given.`);
  const genuine = keyUsage?.includes('cRLSign') === false ? [] : named.filter(({ signed }) => verifies(signed, issuer));
  if (genuine.length === 0) return skipped(`No CRL that names "${label}" has that CA's signature.`);
  // A key may have been stolen long before it was listed, so the date of revocation excuses nothing.
  if (genuine.some(({ serials }) => serials.has(details.serial))) {
    return failed(`The certificate "${details.label}" is revoked.`);
  }
  const covering = genuine.filter(({ covers }) => covers(details));
  if (covering.length === 0) return skipped(`The CRL from "${label}" is partial, and does not cover this certificate.`);
  const until = Math.max(...covering.map(({ nextUpdate }) => nextUpdate?.getTime() ?? Infinity));
  if (at.getTime() <= until) return passed();
  return skipped(`The CRL from "${label}" is out of date since ${dayOf(new Date(until))}.`);
}

/** The outcomes for an anchor and those above it, as far as the trusted certificates go. */
function aboveAnchor(anchor: X509Certificate, options: RevocationOptions, seen: X509Certificate[]): Outcome[] {
  seen.push(anchor);
  return namedIssuers(anchor, options.trust ?? [])
    .filter((issuer) => !isAmong(issuer, seen) && verifies(parsed(anchor).signed, issuer))
    .flatMap((issuer) => [checkOne(anchor, issuer, options), ...aboveAnchor(issuer, options, seen)]);
}

/** Takes the `path` of a chain. Passes when a current CRL clears each certificate below the anchor. */
export function checkRevocation(path: readonly X509Certificate[], options: RevocationOptions): Outcome {
  if (options.crls.length === 0) return skipped('No CRL was given.');
  const anchor = path.at(-1);
  if (!anchor) return skipped('The certificate has no chain to a trusted CA, whose CRL could be used.');
  const outcomes = path.flatMap((certificate, index) => {
    const issuer = path[index + 1];
    return issuer ? checkOne(certificate, issuer, options) : [];
  });
  const above = aboveAnchor(anchor, options, []);
  const needed = outcomes.length > 0 ? outcomes : [above[0] ?? skipped('The certificate is itself a trust anchor.')];
  return (
    [...outcomes, ...above].find(({ status }) => status === 'fail') ??
    needed.find(({ status }) => status === 'skipped') ??
    passed()
  );
}
