export * from '@cardframe/pki/issuing';
