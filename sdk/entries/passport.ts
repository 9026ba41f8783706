export * from '@cardframe/passport';
