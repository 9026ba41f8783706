export * from '@cardframe/piv';
