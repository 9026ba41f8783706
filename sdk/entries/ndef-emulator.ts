export * from '@cardframe/ndef/emulator';
