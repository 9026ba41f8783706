export * from '@cardframe/sdk';
