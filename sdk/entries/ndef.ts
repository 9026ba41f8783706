export * from '@cardframe/ndef';
