export {
  type CertificateOptions,
  createCredential,
  type CredentialOptions,
  type CrlOptions,
  issueCertificate,
  issueCrl,
  type Name,
} from './certificates.js';
export { type Credential, generatePrivateKey, type KeyType, type SigningOptions } from './keys.js';
export { type SecurityObjectOptions, signData, type SignedDataOptions, signSecurityObject } from './signing.js';
