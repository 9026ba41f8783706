import { fromHex, parseCommand, toHex } from '@cardframe/core';
import { Passport, passportPlugin } from '@cardframe/passport';
import { withCard } from '@cardframe/testing';

export const withPassport = (chip, test, options = {}) =>
  withCard(chip, { plugins: [passportPlugin()], ...options }, (card, bench) =>
    test(card.features.get(Passport), card, bench),
  );

/** Reads with the chip's own access data and CSCA. */
export const read = (chip, options = {}, managerOptions = {}) =>
  withPassport(
    chip,
    (passport) => passport.read({ access: chip.access, trust: chip.trust, ...options }),
    managerOptions,
  );

export const namesWith = ({ checks }, wanted) =>
  checks.filter(({ status }) => status === wanted).map(({ name }) => name);
export const failures = (data) => namesWith(data, 'fail');
export const checkOf = ({ checks }, wanted) => checks.find(({ name }) => name === wanted);

/** A chip with something between it and the reader. `alter` may answer in its place; `commands` lists what came. */
export function tapped(chip, alter = () => undefined) {
  const commands = [];
  return {
    ...{ atr: chip.atr, access: chip.access, trust: chip.trust, commands },
    reset: () => chip.reset(),
    process(bytes) {
      commands.push(toHex(bytes));
      const answer = alter(parseCommand(bytes), () => chip.process(bytes), commands.at(-1));
      return typeof answer === 'string' ? fromHex(answer) : (answer ?? chip.process(bytes));
    },
  };
}

/** How often a tapped chip was sent the last step of BAC or PACE. */
export const handshakes = ({ commands }) => commands.filter((command) => /^00(82|86)/.test(command)).length;

/** Gives these values in turn, then zeros with a closing 1. */
export function fixedRandom(...values) {
  return (length) => (values.length > 0 ? fromHex(values.shift()) : new Uint8Array(length).fill(1, -1));
}

/** Starts like a JPEG, and no two stretches of it are alike. */
export function image(length, start = 'FFD8FFE0') {
  const data = Uint8Array.from({ length }, (_, index) => index + (index >> 8) * 31 + (index >> 16) * 7);
  data.set(fromHex(start));
  return data;
}
