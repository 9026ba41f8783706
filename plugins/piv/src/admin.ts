import { createPublicKey, type KeyObject, X509Certificate } from 'node:crypto';
import {
  CardframeError,
  type Channel,
  concatBytes,
  encodeTlv,
  findTlv,
  isSuccess,
  parseTlv,
  type Session,
  statusError,
} from '@cardframe/core';
import { ALGORITHMS, type PivAlgorithm } from './algorithms.js';
import { PivIns, tagList } from './application.js';
import { oneOf } from './arguments.js';
import { type Badge, inApplication, requireContact } from './badge.js';
import { encodeCertificate } from './codecs/certificate.js';
import { authenticate } from './management-key.js';
import { certificateObject, checkSlot, keyReference } from './objects.js';
import type { PivAdmin, PivAdminOptions } from './contracts.js';

// A card may search for RSA primes for minutes.
const GENERATION_MS = 300_000;

/** SP 800-73-4 part 2 clause 3.3.2. */
function decodePublicKey(answer: Uint8Array, algorithm: PivAlgorithm): KeyObject {
  const { type, size } = ALGORITHMS[algorithm];
  try {
    const elements = parseTlv(findTlv(parseTlv(answer), 0x7f49) ?? new Uint8Array());
    const part = (tag: number, start?: number, end?: number) => {
      const value = findTlv(elements, tag);
      return value && Buffer.from(value.subarray(start, end)).toString('base64url');
    };
    const key =
      type === 'rsa'
        ? { kty: 'RSA', n: part(0x81), e: part(0x82) }
        : { kty: 'EC', crv: algorithm, x: part(0x86, 1, 1 + size), y: part(0x86, 1 + size) };
    return createPublicKey({ key, format: 'jwk' });
  } catch (cause) {
    throw new CardframeError('BAD_DATA', 'The card made a key, but its public key is damaged.', { cause });
  }
}

export function pivAdmin(session: Session, badge: Badge): PivAdmin {
  function asAdministrator<T>(options: PivAdminOptions, work: (channel: Channel) => Promise<T>): Promise<T> {
    requireContact(badge, 'the management key');
    const run = async (channel: Channel) => {
      await authenticate(channel, { ...options }, badge.services.random);
      return work(channel);
    };
    return inApplication(session, run, options);
  }

  return {
    async authenticate(options) {
      await asAdministrator(options, () => Promise.resolve());
    },
    async generateKey(slot, algorithm, options) {
      const { id } = ALGORITHMS[oneOf('The algorithm', algorithm, Object.keys(ALGORITHMS) as PivAlgorithm[])];
      const [p2, data] = [keyReference(checkSlot(slot)), encodeTlv(0xac, encodeTlv(0x80, [id]))];
      return asAdministrator(options, async (channel) => {
        const command = { cla: 0, ins: PivIns.GENERATE_KEY, p1: 0, p2, data, le: 256 };
        const answer = await channel.transmit(command, { timeoutMs: options.timeoutMs ?? GENERATION_MS });
        if (!isSuccess(answer.sw)) throw statusError(answer.sw, `make a ${algorithm} key in slot ${slot}`);
        return decodePublicKey(answer.data, algorithm);
      });
    },
    async writeCertificate(slot, certificate, options) {
      const object = certificateObject(checkSlot(slot));
      if (!(certificate instanceof X509Certificate)) {
        throw new CardframeError('INVALID_ARGUMENT', 'Give the certificate as an X509Certificate.');
      }
      await asAdministrator(options, async (channel) => {
        const content = encodeCertificate(certificate, options.compress ?? false);
        const data = concatBytes(tagList(object), encodeTlv(0x53, content));
        const { sw } = await channel.transmit({ cla: 0, ins: PivIns.PUT_DATA, p1: 0x3f, p2: 0xff, data });
        const code = sw === 0x6a84 ? 'DOES_NOT_FIT' : undefined;
        if (!isSuccess(sw)) throw statusError(sw, `store the ${object.label}`, code);
      });
    },
  };
}
