import type { CardPlugin } from '@cardframe/core';

export function pivPlugin(): CardPlugin {
  return { kind: 'card', name: 'piv', apiVersion: 1, detect: () => Promise.resolve(undefined) };
}
