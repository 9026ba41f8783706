export * from '@cardframe/pcsc';
