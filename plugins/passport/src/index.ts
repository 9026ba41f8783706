import type { CardPlugin } from '@cardframe/core';

export function passportPlugin(): CardPlugin {
  return { kind: 'card', name: 'passport', apiVersion: 1, detect: () => Promise.resolve(undefined) };
}
