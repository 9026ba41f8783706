import type { X509Certificate } from 'node:crypto';
import { messageOf } from '@cardframe/core';
import { isSignedBy } from './algorithms.js';
import { checkValidity, parsed, whereParsed } from './certificate.js';
import { failed, type Outcome, passed, skipped } from './checks.js';
import { Oid } from './oids.js';

export interface ChainOptions {
  /** Each of these is an anchor, whether it is a root or not. */
  readonly trust: readonly X509Certificate[];
  /** CA certificates that may link to an anchor, and are not trusted themselves. */
  readonly intermediates?: readonly X509Certificate[];
  readonly at: Date;
}

export interface Chain extends Outcome {
  /** The certificate, then its issuers up to an anchor. Empty when the signatures lead to none. */
  readonly path: readonly X509Certificate[];
  /** The chain failed only because none of the given certificates is the issuer. */
  readonly issuerUnknown?: boolean;
}

const LONGEST_PATH = 8;
// A card may bring a mesh of certificates that all sign each other.
const MOST_SIGNATURES = 200;

// Any policy is acceptable, so those extensions ask nothing of us. Name constraints would, and are not here.
const UNDERSTOOD = new Set<string>([
  Oid.BASIC_CONSTRAINTS,
  Oid.KEY_USAGE,
  Oid.EXTENDED_KEY_USAGE,
  Oid.SUBJECT_ALT_NAME,
  Oid.SUBJECT_KEY_ID,
  Oid.AUTHORITY_KEY_ID,
  Oid.CRL_DISTRIBUTION_POINTS,
  Oid.CERTIFICATE_POLICIES,
  Oid.POLICY_MAPPINGS,
  Oid.POLICY_CONSTRAINTS,
  Oid.INHIBIT_ANY_POLICY,
]);

export function isAmong(certificate: X509Certificate, others: readonly X509Certificate[]): boolean {
  return others.some(({ raw }) => raw.equals(certificate.raw));
}

export function namedIssuers(certificate: X509Certificate, pool: readonly X509Certificate[]): X509Certificate[] {
  const { issuer } = parsed(certificate);
  return whereParsed(pool, ({ subject }) => subject === issuer);
}

/** RFC 5280 clause 6.1.4, for the certificate at this place in the path. */
function problemAt(path: readonly X509Certificate[], certificate: X509Certificate, index: number): string | undefined {
  const { label, ca, keyUsage, pathLength, critical, subject, issuer } = parsed(certificate);
  const unknown = critical.find((oid) => !UNDERSTOOD.has(oid));
  if (unknown) return `The certificate "${label}" has the critical extension ${unknown}, which is not supported.`;
  if (index === 0) return undefined;
  const oldRoot = ca === undefined && index === path.length - 1 && subject === issuer;
  if (ca !== true && !oldRoot) return `The issuer "${label}" is not a CA.`;
  if (keyUsage?.includes('keyCertSign') === false) return `The issuer "${label}" may not sign certificates.`;
  const below = whereParsed(path.slice(1, index), (other) => other.subject !== other.issuer).length;
  return below > (pathLength ?? Infinity) ? `The issuer "${label}" may not have so many CAs below it.` : undefined;
}

function judgePath(path: readonly X509Certificate[], at: Date): Outcome {
  for (const [index, certificate] of path.entries()) {
    const problem = problemAt(path, certificate, index) ?? checkValidity(certificate, at).reason;
    if (problem) return failed(problem);
  }
  return passed();
}

function deadEnd(certificate: X509Certificate, named: readonly X509Certificate[]): Chain {
  const { label, authorityKeyId, subject, issuer } = parsed(certificate);
  if (whereParsed(named, ({ keyId }) => !keyId || !authorityKeyId || keyId === authorityKeyId).length > 0) {
    return { ...failed(`The signature on the certificate "${label}" is wrong.`), path: [] };
  }
  const name = (certificate.issuer as string | undefined)?.replaceAll('\n', ', ') ?? '';
  const other = named.length > 0 ? ' A CA of that name is, but it has another key.' : '';
  const reason =
    subject === issuer
      ? `The certificate "${label}" is self-signed and not trusted.`
      : `The issuer of "${label}" is not among the trusted certificates: ${name}.${other}`;
  return { ...failed(reason), path: [], issuerUnknown: true };
}

/** Tries every issuer, since two CAs may share a name and one CA may have several certificates. */
function search(leaf: X509Certificate, { trust, intermediates = [], at }: ChainOptions): Chain {
  const pool = [...trust, ...intermediates];
  let budget = MOST_SIGNATURES;
  const climb = (path: readonly X509Certificate[], top: X509Certificate): Chain => {
    if (isAmong(top, trust)) return { ...judgePath(path, at), path };
    const named = namedIssuers(top, pool).filter((issuer) => !isAmong(issuer, path));
    let best: Chain | undefined;
    for (const issuer of named) {
      if (path.length === LONGEST_PATH || budget-- <= 0) return { ...failed('The chain is too long.'), path: [] };
      if (!isSignedBy(parsed(top).signed, issuer)) continue;
      const chain = climb([...path, issuer], issuer);
      if (chain.status === 'pass') return chain;
      if (!best || (best.path.length === 0 && chain.path.length > 0)) best = chain;
    }
    return best ?? deadEnd(top, named);
  };
  return climb([leaf], leaf);
}

/** Checks signatures, CA flags, key usage, path length and every certificate's dates. Skipped without anchors. */
export function verifyChain(certificate: X509Certificate, options: ChainOptions): Chain {
  if (options.trust.length === 0) return { ...skipped('No trust anchors were given.'), path: [] };
  try {
    return search(certificate, options);
  } catch (error) {
    return { ...failed(messageOf(error)), path: [] };
  }
}
