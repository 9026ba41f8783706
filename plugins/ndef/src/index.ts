import type { CardPlugin } from '@cardframe/core';

export function ndefPlugin(): CardPlugin {
  return { kind: 'card', name: 'ndef', apiVersion: 1, detect: () => Promise.resolve(undefined) };
}
