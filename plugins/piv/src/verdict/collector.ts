import { type Channel, type FeatureChannel, hasCode } from '@cardframe/core';
import { failed, type Outcome, passed, skipped } from '@cardframe/pki';
import { cardKeyOf, publicKeyOf } from '../algorithms.js';
import { getData, isLocalFault } from '../application.js';
import type { Badge } from '../badge.js';
import { decodeCertificate } from '../codecs/certificate.js';
import { parseSecurityContainer } from '../codecs/security-object.js';
import {
  certificateObject,
  CHUID,
  type DataObject,
  FINGERPRINTS,
  OBJECTS,
  type PivSlot,
  PRINTED,
  SECURITY_OBJECT,
} from '../objects.js';
import { primaryPin, verification } from '../pin-reference.js';
import { signOnCard } from '../signing.js';
import {
  absent,
  AUTHENTICATION_SLOTS,
  decode,
  type Evidence,
  MANDATORY_CONTENT,
  OTHER_SLOTS,
  type Reading,
} from './evidence.js';
import type { PivVerifyOptions } from '../contracts.js';

const MANDATORY = [...MANDATORY_CONTENT, ...AUTHENTICATION_SLOTS.map(certificateObject)];
const ALWAYS_READ = [...MANDATORY, PRINTED, ...OTHER_SLOTS.map(certificateObject)];

const CHALLENGE_BYTES = 32;

const toReading = (object: DataObject, bytes?: Uint8Array): Reading =>
  bytes ? { kind: 'read', bytes } : absent(object);

/** Gathers the evidence for one verdict. It outlives a transaction, so that asking for the PIN repeats no reading. */
export class Collector implements Evidence {
  readonly readings = new Map<number, Reading>();
  readonly challenges = new Map<PivSlot, Outcome>();
  readonly #identifiedBefore: Badge['identified'];
  readonly #withPin: boolean;

  constructor(
    private readonly badge: Badge,
    private readonly options: Partial<PivVerifyOptions>,
  ) {
    this.#identifiedBefore = badge.identified;
    this.#withPin = !badge.contactless && (options.pin !== undefined || options.askForPin === true);
  }

  async collect(channel: FeatureChannel): Promise<Evidence> {
    // Before a PIN, the core has the CHUID read to see that the card is still the same.
    const { identified } = this.badge;
    if (identified && identified !== this.#identifiedBefore) {
      this.readings.set(CHUID.tag, toReading(CHUID, identified.chuid));
    }
    if (this.#withPin) {
      const pin = await primaryPin(channel, (own, object) => this.#read(own, object));
      await this.#read(channel, certificateObject('9a'));
      await channel.unlock(verification(channel, pin));
      // A token may be set to want the PIN directly before each use of the key.
      this.challenges.set('9a', await this.#challenge(channel, '9a'));
    }

    const total = ALWAYS_READ.length + 1;
    for (const [index, object] of ALWAYS_READ.entries()) {
      await this.#read(channel, object);
      this.options.onProgress?.({ done: index + 1, total });
    }
    const groups = decode(this, SECURITY_OBJECT, parseSecurityContainer).value?.groups;
    for (const object of OBJECTS) if (groups?.has(object.container)) await this.#read(channel, object);
    if (!this.#withPin) this.challenges.set('9a', await this.#challenge(channel, '9a'));
    this.challenges.set('9e', await this.#challenge(channel, '9e'));
    this.options.onProgress?.({ done: total, total });
    return this;
  }

  async #read(channel: Channel, object: DataObject): Promise<Uint8Array | undefined> {
    const reading = this.readings.get(object.tag) ?? (await this.#fetch(channel, object));
    this.readings.set(object.tag, reading);
    return reading.kind === 'read' ? reading.bytes : undefined;
  }

  async #fetch(channel: Channel, object: DataObject): Promise<Reading> {
    if (this.badge.contactless && object.access !== 'always') {
      return { kind: 'withheld', reason: `The ${object.label} can be read only in a contact reader.` };
    }
    try {
      return toReading(object, await getData(channel, object));
    } catch (error) {
      if (!isLocalFault(error)) throw error;
      if (error.sw === undefined) return { kind: 'faulty', reason: error.message };
      if (object.access === 'pin' && !this.#withPin) {
        return { kind: 'withheld', reason: `The ${object.label} needs the PIN.` };
      }
      // A forger gains nothing by refusing an optional object that could as well be left out.
      return { kind: MANDATORY.some(({ tag }) => tag === object.tag) ? 'faulty' : 'absent', reason: error.message };
    }
  }

  /** FIPS 201-2 clauses 6.2.3.1 and 6.2.3.2. */
  async #challenge(channel: Channel, slot: PivSlot): Promise<Outcome> {
    if (this.options.challenge === false) return skipped('The challenge was waived.');
    const { value: certificate, outcome } = decode(this, certificateObject(slot), decodeCertificate);
    if (!certificate) return { ...outcome, status: 'skipped' };
    const mayBeLocked = slot === '9a' && !this.#withPin;
    const needsPin = skipped(`The key in slot ${slot} needs the PIN.`);
    if (mayBeLocked && this.readings.get(FINGERPRINTS.tag)?.kind !== 'read') return needsPin;
    try {
      const key = { slot, ...cardKeyOf(publicKeyOf(certificate)) };
      const { random } = this.badge.services;
      const hash = key.type === 'ec' && key.size > 32 ? 'sha384' : 'sha256';
      await signOnCard(channel, key, random(CHALLENGE_BYTES), { hash, padding: 'pkcs1' }, random);
      return passed();
    } catch (error) {
      if (mayBeLocked && hasCode(error, 'ACCESS_DENIED')) return needsPin;
      if (isLocalFault(error) || hasCode(error, 'AUTHENTICATION_FAILED')) return failed(error.message);
      throw error;
    }
  }
}
