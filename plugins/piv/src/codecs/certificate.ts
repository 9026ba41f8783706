import { X509Certificate } from 'node:crypto';
import { gzipSync, unzipSync } from 'node:zlib';
import { concatBytes, encodeTlv, findTlv } from '@cardframe/core';
import { decoding, malformed, parseContainer } from './container.js';

const MOST_BYTES = 65_536;

function decompress(bytes: Uint8Array): Uint8Array {
  try {
    return unzipSync(bytes, { maxOutputLength: MOST_BYTES });
  } catch (error) {
    throw malformed(error instanceof RangeError ? `It unpacks to over ${MOST_BYTES} bytes.` : 'It does not unpack.');
  }
}

/** SP 800-73-4 part 1 appendix A. Gives nothing for a container that an issuer has emptied. */
export function decodeCertificate(container: Uint8Array, label = 'certificate'): X509Certificate | undefined {
  return decoding(label, () => {
    const elements = parseContainer(container);
    const stored = findTlv(elements, 0x70);
    if (!stored) throw malformed('It lacks the element 70.');
    if (stored.length === 0) return undefined;
    // Cards flag compression in tag 71 as 01, as 80 or not at all, so the gzip or zlib header decides.
    const der = stored[0] === 0x1f || stored[0] === 0x78 ? decompress(stored) : stored;
    try {
      return new X509Certificate(der);
    } catch {
      throw malformed('It is not X.509.');
    }
  });
}

export function encodeCertificate({ raw }: X509Certificate, compress: boolean): Uint8Array {
  return concatBytes(encodeTlv(0x70, compress ? gzipSync(raw) : raw), [0x71, 1, compress ? 1 : 0], [0xfe, 0]);
}
