import { CardframeError, type StorableCard, toHex } from '@cardframe/core';
import { oneOf } from '../arguments.js';
import type { ManagementAlgorithm } from '../management-key.js';
import { EmulatedPiv } from './card.js';
import { encodeBitGroup, encodeDiscovery } from './encode.js';
import { Issuance } from './issuance.js';
import { PIV_FAULTS, type PivCardOptions } from './options.js';
import { MANAGEMENT_CIPHERS, parsePivState, type PivState, writeKey } from './state.js';

/** An emulated badge, with what a verifier needs in order to trust it. */
export interface PivCard extends StorableCard {
  /** The CA's certificate as PEM. */
  readonly trust: string;
  /** The CA's CRL as PEM. */
  readonly crl: string;
}

// The historical bytes spell "PIV".
const ATRS = { 'T=0': '3B03504956', 'T=1': '3B8301504956CD', contactless: '3B8380015049564D' };

function armoured(crl: Uint8Array): string {
  const lines = Buffer.from(crl)
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN X509 CRL-----\n${lines}-----END X509 CRL-----\n`;
}

function secretsOf(options: PivCardOptions): Omit<PivState, 'atr' | 'objects' | 'keys'> {
  const { pin = '123456', puk = '12345678', globalPin, fingers } = options;
  const names = Object.keys(MANAGEMENT_CIPHERS) as ManagementAlgorithm[];
  const algorithm = oneOf('The managementAlgorithm', options.managementAlgorithm ?? '3DES', names);
  const length = MANAGEMENT_CIPHERS[algorithm].keyBytes;
  const { managementKey = Uint8Array.from({ length }, (_, index) => (index % 8) + 1) } = options;
  return {
    pin: { value: pin },
    globalPin: globalPin === undefined ? undefined : { value: globalPin },
    puk: { value: puk },
    managementKey: { algorithm, value: toHex(managementKey) },
    fingers: fingers && {
      primary: { value: toHex(fingers.primary) },
      secondary: fingers.secondary && { value: toHex(fingers.secondary) },
    },
  };
}

/** Makes a test CA and a badge with fresh keys, valid unless `spoil` says otherwise. */
export function pivCard(options: PivCardOptions = {}): PivCard {
  const { globalPin, primaryPin, fingers } = options;
  if (primaryPin === 'global' && globalPin === undefined) {
    throw new CardframeError('INVALID_ARGUMENT', 'To make the global PIN the primary one, give a globalPin.');
  }
  const atr = ATRS[oneOf('The interface', options.interface ?? 'T=1', ['T=0', 'T=1', 'contactless'])];
  const faults = [options.spoil ?? []].flat().map((fault) => oneOf('A fault', fault, PIV_FAULTS));
  const issuance = new Issuance(options, new Set(faults));

  const { objects, keys } = issuance;
  const rank = primaryPin === 'global' ? 'primary' : 'secondary';
  objects.set('7E', encodeDiscovery(globalPin === undefined ? undefined : rank, fingers !== undefined));
  if (fingers) objects.set('7F61', encodeBitGroup(fingers.secondary ? 2 : 1));
  for (const [tag, content] of Object.entries(options.objects ?? {})) {
    if (content) objects.set(tag.toUpperCase(), content);
    else objects.delete(tag.toUpperCase());
  }
  const state = {
    atr,
    ...secretsOf(options),
    objects: Object.fromEntries([...objects].map(([tag, content]) => [tag, toHex(content)])),
    keys: Object.fromEntries([...keys].map(([slot, key]) => [slot, writeKey(key)])),
  };
  const card = new EmulatedPiv(parsePivState(state, 'INVALID_ARGUMENT'));
  return Object.assign(card, { trust: issuance.trusted.join(''), crl: armoured(issuance.crl()) });
}
