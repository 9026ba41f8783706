export * from '@cardframe/mock';
