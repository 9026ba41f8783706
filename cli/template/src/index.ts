import type { Emulator } from 'cardframe/core';
import { mySampleEmulator } from './emulator.js';

// Cardframe loads a package by these two exports: the default one, and `emulators` for card files.
export { mySamplePlugin as default, mySamplePlugin, MySamplePoints } from './plugin.js';
export const emulators: Emulator[] = [mySampleEmulator];
