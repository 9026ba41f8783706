import type { Channel } from '@cardframe/core';
import { EF_CARD_ACCESS, FileReader } from '../files.js';
import { decodeCardAccess, type PaceInfo } from '../lds/security-infos.js';
import { decodePart, partOf } from '../part.js';

/** What EF.CardAccess in the current directory offers. A chip without a readable one offers no PACE. */
export async function readPaceInfos(channel: Channel): Promise<PaceInfo[]> {
  const file = await partOf(new FileReader(channel).read(EF_CARD_ACCESS));
  return decodePart(EF_CARD_ACCESS.name, file, decodeCardAccess).value ?? [];
}
