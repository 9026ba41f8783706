export * from '@cardframe/pcsclite';
