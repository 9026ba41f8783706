export * from '@cardframe/pki';
