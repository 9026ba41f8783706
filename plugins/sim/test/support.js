import { readFileSync } from 'node:fs';
import { AddressBook, AddressBookEditor, CardframeError, fromHex, Pin, toHex } from '@cardframe/core';
import { SimInfo, Messages, simPlugin } from '@cardframe/sim';
import { simEmulator } from '@cardframe/sim/emulator';
import { withCard } from '@cardframe/testing';
import { sharedPath } from '../../../test/support/needs.js';

export const SEED = 20_260_101;
export const GENERATIONS = ['gsm', 'uicc'];
export const TELECOM = '3F00/7F10';
export const PHONEBOOK = '3F00/7F10/5F3A';
export const USIM = '3F00/A0000000871002FFFFFFFF8907090000';

const CODECS = ['adn', 'alpha', 'bcd', 'directory', 'file-info', 'identity', 'sms'];
export const codecs = Object.assign(
  {},
  ...(await Promise.all(CODECS.map((name) => import(`../dist/codecs/${name}.js`)))),
);

export const readShared = (...parts) => JSON.parse(readFileSync(sharedPath('sim', ...parts), 'utf8'));
export const ascii = (text) => Buffer.from(text, 'latin1').toString('hex').toUpperCase();
export const people = (count) =>
  Array.from({ length: count }, (_, index) => ({ name: `Person ${index}`, number: `+1555555${1000 + index}` }));

export const insOf = (command) => command.slice(2, 4);
export const isWrite = (command) => ['DC', 'D6'].includes(insOf(command));
export const presentsSecret = (command) => /^..2[0468C]/.test(command) && command.length > 10;

/**
 * Runs the test on an emulated SIM, with its features and the commands sent so far. `answer(command, pass)` may answer
 * in the card's place; all of it is hex.
 */
export function withSim(sim, test, { answer, ...options } = {}) {
  const commands = [];
  const pass = (command) => toHex(sim.process(fromHex(command)));
  const spy = {
    atr: sim.atr,
    reset: () => sim.reset(),
    process(bytes) {
      commands.push(toHex(bytes));
      return fromHex(answer?.(toHex(bytes), pass) ?? pass(toHex(bytes)));
    },
  };
  return withCard(spy, { plugins: [simPlugin()], ...options }, (card, bench) => {
    const [book, editor, pin, info, messages] = [AddressBook, AddressBookEditor, Pin, SimInfo, Messages].map(
      (feature) => card.features.tryGet(feature),
    );
    return test({ card, book, editor, pin, info, messages, commands, ...bench });
  });
}

export const listOf = (sim, options) => withSim(sim, ({ book }) => book.list(), options);
export const namesOf = async (sim, options) => (await listOf(sim, options)).map(({ name }) => name);
export const copyOf = (sim) => simEmulator.load(JSON.parse(JSON.stringify(sim.save())));
export const fileOf = (sim, path) => sim.save().files.find((file) => file.path === path);

/** The same card, after `change` has edited its files, which it gets by path. */
export function altered(sim, change) {
  const state = JSON.parse(JSON.stringify(sim.save()));
  const files = Object.fromEntries(state.files.map((file) => [file.path, file]));
  change(files);
  return simEmulator.load({ ...state, files: Object.entries(files).map(([path, file]) => ({ ...file, path })) });
}

/** An `answer` under which the card is pulled once it has taken so many writes. */
export function pulledAfter(writes) {
  let seen = 0;
  return (command) => {
    if (isWrite(command) && seen++ >= writes) throw new CardframeError('CARD_REMOVED', 'The card was pulled.');
  };
}

/** A record of EF.ADN with a short number of an even count of digits. */
export const adn = (name, digits, nameBytes = 18, extension = 'FF') =>
  ascii(name).padEnd(2 * nameBytes, 'F') +
  `0${(1 + digits.length / 2).toString(16).toUpperCase()}81${digits.replace(/(.)(.)/g, '$2$1')}`.padEnd(26, 'F') +
  extension;
