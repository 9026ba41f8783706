import { parseTlv, readUint, type Tlv, toHex } from '@cardframe/core';
import type { HashName } from '@cardframe/pki';
import { CIPHER_NAMES, type CipherName, CURVE_NAMES, type CurveName, FIRST_CURVE_ID } from '../pace-names.js';
import { contentOf, fieldsOf } from './template.js';

/** One way of PACE that a chip offers. */
export interface PaceInfo {
  /** The content of its object identifier. */
  readonly protocol: Uint8Array;
  readonly parameterId?: number;
  /** Such as `ECDH-GM AES-128 brainpoolP256r1`. */
  readonly name: string;
  /** Present if this plugin speaks it. */
  readonly suite?: { readonly cipher: CipherName; readonly curve: CurveName };
}

const OBJECT_IDENTIFIER = 0x06;
const ID_PACE = '04007F0007020204';
const ID_ACTIVE_AUTHENTICATION = '678108010105';
const MAPPINGS: Readonly<Record<number, string>> = {
  1: 'DH-GM',
  2: 'ECDH-GM',
  3: 'DH-IM',
  4: 'ECDH-IM',
  6: 'ECDH-CAM',
};

/** Doc 9303 part 11 clause 9.2: a set of sequences, each led by the identifier of a protocol. */
function securityInfos(set: Uint8Array): { protocol: Uint8Array; fields: Tlv[] }[] {
  return fieldsOf(set, 0x31).flatMap(({ tag, value }) => {
    const [first, ...fields] = tag === 0x30 ? parseTlv(value) : [];
    return first?.tag === OBJECT_IDENTIFIER ? { protocol: first.value, fields } : [];
  });
}

/** The PACEInfos of EF.CardAccess, Doc 9303 part 11 clause 9.2.1. */
export function decodeCardAccess(file: Uint8Array): PaceInfo[] {
  return securityInfos(file).flatMap(({ protocol, fields: [, parameter] }) => {
    if (protocol.length !== 10 || !toHex(protocol).startsWith(ID_PACE)) return [];
    const mapping = MAPPINGS[readUint(protocol, 8)] ?? 'unknown mapping';
    const cipher = CIPHER_NAMES[readUint(protocol, 9) - 1];
    const parameterId = parameter?.value.length === 1 ? readUint(parameter.value, 0) : undefined;
    const curve = parameterId === undefined ? undefined : CURVE_NAMES[parameterId - FIRST_CURVE_ID];
    const name = `${mapping} ${cipher ?? 'unknown cipher'} ${curve ?? `parameters ${parameterId ?? 'of its own'}`}`;
    return {
      protocol,
      parameterId,
      name,
      suite: mapping === 'ECDH-GM' && cipher && curve ? { cipher, curve } : undefined,
    };
  });
}

// BSI TR-03111 clause 5.2.1, ecdsa-plain-signatures; and the identifiers of X9.62, which some states put there.
const SIGNATURE_HASHES: Readonly<Record<string, HashName>> = {
  '04007F00070101040101': 'sha1',
  '04007F00070101040102': 'sha224',
  '04007F00070101040103': 'sha256',
  '04007F00070101040104': 'sha384',
  '04007F00070101040105': 'sha512',
  '2A8648CE3D0401': 'sha1',
  '2A8648CE3D040301': 'sha224',
  '2A8648CE3D040302': 'sha256',
  '2A8648CE3D040303': 'sha384',
  '2A8648CE3D040304': 'sha512',
};

/** The hash that DG14's ActiveAuthenticationInfo names for ECDSA, Doc 9303 part 11 clause 9.2.4. */
export function decodeActiveAuthenticationHash(dg14: Uint8Array): HashName | undefined {
  const info = securityInfos(contentOf(dg14, 0x6e)).find(
    ({ protocol }) => toHex(protocol) === ID_ACTIVE_AUTHENTICATION,
  );
  const algorithm = info?.fields[1];
  return algorithm && SIGNATURE_HASHES[toHex(algorithm.value)];
}
