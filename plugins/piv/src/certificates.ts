import type { X509Certificate } from 'node:crypto';
import { type Channel, hasCode, type LongCallOptions, type Session } from '@cardframe/core';
import { getData, isLocalFault } from './application.js';
import { type Badge, inApplication } from './badge.js';
import { decodeCertificate } from './codecs/certificate.js';
import { certificateObject, checkSlot, type PivSlot, SLOTS } from './objects.js';
import type { PivCertificates, PivSlotEntry } from './contracts.js';

export async function readCertificate(channel: Channel, slot: PivSlot): Promise<X509Certificate | undefined> {
  const object = certificateObject(slot);
  const bytes = await getData(channel, object);
  return bytes && decodeCertificate(bytes, object.label);
}

/** Tries every retired slot, since many tokens fill them without writing a key history. */
async function list(channel: Channel, badge: Badge, options?: LongCallOptions): Promise<PivSlotEntry[]> {
  const entries: PivSlotEntry[] = [];
  for (const [index, slot] of SLOTS.entries()) {
    try {
      const certificate = await readCertificate(channel, slot);
      if (certificate) entries.push({ slot, certificate });
    } catch (error) {
      if (!isLocalFault(error)) throw error;
      const kept = badge.contactless && slot !== '9e' && !hasCode(error, 'BAD_DATA');
      // Cards from before the retired slots take their tags for a mistake.
      const unknownTag = !['9a', '9c', '9d', '9e'].includes(slot) && error.sw === 0x6a80;
      if (!kept && !unknownTag) entries.push({ slot, error });
    }
    options?.onProgress?.({ done: index + 1, total: SLOTS.length });
  }
  return entries;
}

export function pivCertificates(session: Session, badge: Badge): PivCertificates {
  return {
    get: (slot, options) => inApplication(session, (channel) => readCertificate(channel, checkSlot(slot)), options),
    list: (options) => inApplication(session, (channel) => list(channel, badge, options), options),
  };
}
