import { CardframeError, type DiscoveryPlugin, hasCode } from '@cardframe/core';
import { pcsc } from '@cardframe/pcsc';
import { pcsclite } from '@cardframe/pcsclite';

export type DriverName = 'pcsc' | 'pcsclite';

/** The first adapter, or the second where the first one's native module cannot load. It takes the name of the one in use. */
function withFallback(first: DiscoveryPlugin, second: DiscoveryPlugin): DiscoveryPlugin {
  let active = first;
  return {
    kind: 'discovery',
    apiVersion: first.apiVersion,
    get name() {
      return active.name;
    },
    async start(host) {
      try {
        await (active = first).start(host);
      } catch (error) {
        if (!hasCode(error, 'DRIVER_MISSING')) throw error;
        await (active = second).start(host).catch((failure: unknown) => {
          throw hasCode(failure, 'DRIVER_MISSING') ? error : failure;
        });
      }
    },
    stop: () => active.stop(),
    connect: (reader, insertion) => active.connect(reader, insertion),
    control: async (reader, code, data) => (await active.control?.(reader, code, data)) ?? new Uint8Array(),
    readerFeatures: async (reader) => (await active.readerFeatures?.(reader)) ?? [],
  };
}

export function pcscDriver(name: DriverName | undefined, exclusive: boolean): DiscoveryPlugin {
  if (name === undefined && !exclusive) return withFallback(pcsc(), pcsclite());
  if (name === undefined || name === 'pcsc') return pcsc({ exclusive });
  if ((name as string) !== 'pcsclite') {
    throw new CardframeError('INVALID_ARGUMENT', `There is no driver "${name}". Choose "pcsc" or "pcsclite".`);
  }
  if (exclusive) {
    throw new CardframeError(
      'INVALID_ARGUMENT',
      'The pcsclite driver lets go between calls. Use "pcsc" for exclusive.',
    );
  }
  return pcsclite();
}
