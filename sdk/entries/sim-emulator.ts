export * from '@cardframe/sim/emulator';
