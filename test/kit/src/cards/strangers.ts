import { scriptedCard } from '../scripted-card.js';
import type { CardMaker } from './options.js';

export type Strangers = readonly (readonly [description: string, card: CardMaker])[];

const ATRS = { 'T=0': '3B 02 14 50', 'T=1': '3B 80 01 81', contactless: '3B 80 80 01 01' };

function inEachForm(description: string, answer: (command: string) => string): Strangers {
  return Object.entries(ATRS).map(([form, atr]) => [`a ${form} card ${description}`, () => scriptedCard(answer, atr)]);
}

export const UNKNOWN = ['6A82', '6999', '6D00', '6E00', '6F00'].flatMap((sw) =>
  inEachForm(`that answers ${sw}`, () => sw),
);

export const NEARLY_MUTE: Strangers = [
  ...inEachForm('that answers nothing', () => ''),
  ...inEachForm('that answers one byte', () => '90'),
  ['a card without an ATR', () => scriptedCard(() => '', '')],
];

/** It has a UID and a master file, as many cards have, and nothing in it. */
export const FOREIGN = inEachForm('with an empty file system', (command) => {
  if (command.startsWith('FFCA00')) return '04 11 22 33 44 55 66 9000';
  if (!command.startsWith('00')) return '6E00';
  if (/^00A400..023F00/.test(command)) return '9000';
  return command.startsWith('00A4') ? '6A82' : '6986';
});

/** It leads a detection on as far as it will go. */
export const AGREEABLE = inEachForm('that answers 9000', () => '9000');
