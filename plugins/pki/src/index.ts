export { certificateDetails, type CertificateDetails, checkValidity } from './certificate.js';
export { type Chain, type ChainOptions, verifyChain } from './chain.js';
export * from './checks.js';
export type { Crl } from './crl.js';
export { type CertificateInput, type CrlInput, readCertificates, readCrls } from './files.js';
export type { HashName, KeyUsage } from './oids.js';
export { checkRevocation, type RevocationOptions } from './revocation.js';
export { parseSecurityObject, type SecurityObject } from './security-object.js';
export { parseSignedData, type SignatureOptions, type SignatureOutcome, type SignedData } from './signed-data.js';
