export * from '@cardframe/sim';
