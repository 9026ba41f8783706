import {
  type CardPlugin,
  type Channel,
  defineFeature,
  type Detection,
  type DetectionContext,
  type FeatureOffer,
  offer,
  type StorageCard,
  toHex,
  tryParseAtr,
} from '@cardframe/core';
import { createMifareClassic, MifareClassic } from './classic/feature.js';
import { type Chip, identifyChip, ISO_DEP, mayBeType2, type NfcTagKind } from './kinds.js';
import { createNdef, type Mapping, Ndef } from './ndef.js';
import { describeReaderCommand, readUid } from './reader-commands.js';
import { hasType2Container, openType2 } from './type2/mapping.js';
import { findApplication } from './type4/files.js';
import { openType4 } from './type4/mapping.js';

/** What is known of any contactless card from its tap. It can still be read after the card has left. */
export interface NfcTag {
  /** Empty if the reader does not tell it. Phones and passports make up a new one for each tap. */
  readonly uid: Uint8Array;
  readonly kind: NfcTagKind;
  /** The kind in words for people. */
  readonly name: string;
}

export const NfcTag = defineFeature<NfcTag>('nfc-tag');

interface Abilities {
  readonly types: readonly string[];
  readonly features: readonly FeatureOffer[];
}

const RANDOM_UID = 0x08;

function withNdef(tagType: string, open: (channel: Channel) => Promise<Mapping>): Abilities {
  return { types: ['ndef', tagType], features: [offer(Ndef, (session) => createNdef(session, open))] };
}

/** The ATR says enough, but for a chip that the reader has no name for. */
async function examineStorageCard(channel: Channel, card: StorageCard, uid: Uint8Array): Promise<Abilities> {
  const { sectors, type2 } = identifyChip(card);
  if (sectors)
    return { types: [], features: [offer(MifareClassic, (session) => createMifareClassic(session, sectors))] };
  if (type2 || (mayBeType2(card) && (await hasType2Container(channel)))) {
    return withNdef('type2', (own) => openType2(own, uid));
  }
  return { types: [], features: [] };
}

async function examineIsoCard(channel: Channel): Promise<Abilities | undefined> {
  const application = await findApplication(channel);
  return application && withNdef('type4', (own) => openType4(own, application));
}

/** ISO/IEC 14443-3: four bytes that start with 08 are random, and so may be the four of a type B card. */
function isStable(uid: Uint8Array, chip: Chip): boolean {
  return uid.length > 4 || (uid.length === 4 && chip !== ISO_DEP && uid[0] !== RANDOM_UID);
}

async function detect({ atr, readerType, channel }: DetectionContext): Promise<Detection | undefined> {
  if (readerType === 'contact') return undefined;
  const storageCard = tryParseAtr(atr)?.storageCard;
  const chip = storageCard ? identifyChip(storageCard) : ISO_DEP;
  const uid = await readUid(channel);
  const abilities = await (storageCard ? examineStorageCard(channel, storageCard, uid) : examineIsoCard(channel));
  if (!abilities && uid.length === 0) return undefined;

  const { kind, name } = chip;
  // On the channel of this detection the UID has just been read, and a tap has no time to read it twice.
  const identify = async (own: Channel) => toHex(own === channel ? uid : await readUid(own));
  return {
    types: ['nfc-tag', ...(kind === 'unknown' ? [] : [kind]), ...(abilities?.types ?? [])],
    features: [offer(NfcTag, () => ({ uid: uid.slice(), kind, name })), ...(abilities?.features ?? [])],
    identify: isStable(uid, chip) ? identify : undefined,
  };
}

export function ndefPlugin(): CardPlugin {
  return { kind: 'card', name: 'ndef', apiVersion: 1, detect, describeCommand: describeReaderCommand };
}
