export * from '@cardframe/piv/emulator';
