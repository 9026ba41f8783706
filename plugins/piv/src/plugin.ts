import { type CardPlugin, type Channel, type Detection, isSuccess, toHex } from '@cardframe/core';
import { getData, isLocalFault, trySelect } from './application.js';
import type { Badge } from './badge.js';
import { describePivCommand } from './commands.js';
import { CHUID } from './objects.js';

const PROPERTY_TEMPLATE = 0x61;

async function readChuid(channel: Channel): Promise<{ chuid: Uint8Array | undefined } | undefined> {
  try {
    return { chuid: await getData(channel, CHUID) };
  } catch (error) {
    if (isLocalFault(error)) return undefined;
    throw error;
  }
}

/** Some cards accept every SELECT, so one that does not describe itself as PIV must show a CHUID. */
async function isPiv(channel: Channel): Promise<boolean> {
  const { sw, data } = await trySelect(channel);
  return isSuccess(sw) && (data[0] === PROPERTY_TEMPLATE || (await readChuid(channel))?.chuid !== undefined);
}

function identifier(badge: Badge, detecting: Channel): Detection['identify'] {
  return async (channel) => {
    const selected = channel === detecting || isSuccess((await trySelect(channel)).sw);
    badge.identified = selected ? await readChuid(channel) : undefined;
    return badge.identified?.chuid && toHex(badge.identified.chuid);
  };
}

export function pivPlugin(): CardPlugin {
  return {
    kind: 'card',
    name: 'piv',
    apiVersion: 1,
    async detect({ channel, readerType, services }) {
      if (!(await isPiv(channel))) return undefined;
      const badge: Badge = { contactless: readerType === 'contactless', services };
      return {
        types: ['piv'],
        features: (await import('./offers.js')).offersFor(badge),
        // A tap is brief, and no PIN is sent during one.
        identify: badge.contactless ? undefined : identifier(badge, channel),
      };
    },
    describeCommand: describePivCommand,
  };
}
