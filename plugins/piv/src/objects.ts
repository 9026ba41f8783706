import { CardframeError } from '@cardframe/core';

/** A data object of SP 800-73-4 part 1, tables 2 and 3. */
export interface DataObject {
  readonly tag: number;
  readonly container: number;
  /** Starts the names of its checks. */
  readonly id: string;
  /** Completes "The …" in a message. */
  readonly label: string;
  /** Who may read it: anyone, anyone on the contact interface, or only after the PIN. */
  readonly access: 'always' | 'contact' | 'pin';
}

const object = (tag: number, container: number, id: string, label: string, access: DataObject['access']) => ({
  tag,
  container,
  id,
  label,
  access,
});

export const CAPABILITIES = object(0x5fc107, 0xdb00, 'ccc', 'card capability container', 'contact');
export const CHUID = object(0x5fc102, 0x3000, 'chuid', 'CHUID', 'always');
export const SECURITY_OBJECT = object(0x5fc106, 0x9000, 'security-object', 'security object', 'contact');
export const FINGERPRINTS = object(0x5fc103, 0x6010, 'fingerprints', 'fingerprint object', 'pin');
export const FACE = object(0x5fc108, 0x6030, 'face', 'facial image', 'pin');
export const IRIS = object(0x5fc121, 0x1015, 'iris', 'iris object', 'pin');
export const PRINTED = object(0x5fc109, 0x3001, 'printed-information', 'printed information', 'pin');
export const DISCOVERY = object(0x7e, 0x6050, 'discovery', 'discovery object', 'always');
export const BIT_GROUP = object(0x7f61, 0x1016, 'bit-group', 'biometric information template group', 'always');

// prettier-ignore
const RETIRED = [
  '82', '83', '84', '85', '86', '87', '88', '89', '8a', '8b', '8c', '8d', '8e', '8f', '90', '91', '92', '93', '94', '95',
] as const;

/** 9a authenticates the holder, 9c signs, 9d decrypts, 9e authenticates the card. 82 to 95 hold retired 9d keys. */
export type PivSlot = '9a' | '9c' | '9d' | '9e' | (typeof RETIRED)[number];

export const SLOTS: readonly PivSlot[] = ['9a', '9c', '9d', '9e', ...RETIRED];

const CURRENT: Partial<Record<PivSlot, readonly [tag: number, container: number]>> = {
  '9a': [0x5fc105, 0x0101],
  '9c': [0x5fc10a, 0x0100],
  '9d': [0x5fc10b, 0x0102],
  '9e': [0x5fc101, 0x0500],
};

export const keyReference = (slot: PivSlot) => parseInt(slot, 16);

export function certificateObject(slot: PivSlot): DataObject {
  const retired = keyReference(slot) - 0x82;
  const [tag, container] = CURRENT[slot] ?? [0x5fc10d + retired, 0x1001 + retired];
  const access = slot === '9e' ? 'always' : 'contact';
  return object(tag, container, `certificate-${slot}`, `certificate in slot ${slot}`, access);
}

export const OBJECTS: readonly DataObject[] = [
  ...[CAPABILITIES, CHUID, SECURITY_OBJECT, FINGERPRINTS, FACE, IRIS, PRINTED, DISCOVERY, BIT_GROUP],
  object(0x5fc10c, 0x6060, 'key-history', 'key history', 'contact'),
  object(0x5fc122, 0x1017, 'secure-messaging-signer', 'secure messaging certificate signer', 'always'),
  object(0x5fc123, 0x1018, 'pairing-code', 'pairing code', 'pin'),
  ...SLOTS.map(certificateObject),
];

/** Takes either case. */
export function checkSlot(given: unknown): PivSlot {
  const slot = SLOTS.find((each) => typeof given === 'string' && each === given.toLowerCase());
  if (slot) return slot;
  throw new CardframeError('INVALID_ARGUMENT', 'A slot is "9a", "9c", "9d", "9e", or a retired one, "82" to "95".');
}
