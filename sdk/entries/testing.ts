export * from '@cardframe/testing';
