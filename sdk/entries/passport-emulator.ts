export * from '@cardframe/passport/emulator';
