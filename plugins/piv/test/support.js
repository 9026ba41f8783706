import { readdirSync, readFileSync } from 'node:fs';
import { concatBytes, encodeTlv, fromHex, toHex } from '@cardframe/core';
import { pivPlugin, PivVerifier } from '@cardframe/piv';
import { pivCard, pivEmulator } from '@cardframe/piv/emulator';
import { withCard } from '@cardframe/testing';
import { sharedPath } from '../../../test/support/needs.js';

export const pin = '123456';
export const managementKey = fromHex('0102030405060708'.repeat(3));

/** Runs the test on the card's features. */
export const withBadge = (badge, test, options) =>
  withCard(badge, { plugins: [pivPlugin()], ...options }, (card, bench) => test(card.features, bench, card));

export const verdictOn = (badge, options) =>
  withBadge(badge, (features) => features.get(PivVerifier).verify({ trust: badge.trust, crls: badge.crl, ...options }));

export const namesWith = ({ checks }, wanted) =>
  checks.flatMap(({ name, status }) => (status === wanted ? name : [])).sort();

/** The badge with its commands noted as hex. Where `quirk` gives hex, that is the answer. */
export function watched(badge, quirk = () => undefined) {
  const commands = [];
  const pass = (command) => toHex(badge.process(fromHex(command)));
  return {
    ...{ atr: badge.atr, trust: badge.trust, crl: badge.crl, commands },
    reset: () => badge.reset(),
    process(bytes) {
      commands.push(toHex(bytes));
      return fromHex(quirk(toHex(bytes), pass) ?? pass(toHex(bytes)));
    },
  };
}

/** The same badge with some objects, and perhaps keys, changed. */
export function altered(badge, changes, keys) {
  const state = badge.save();
  const hex = Object.entries(changes).map(([tag, bytes]) => [tag, Buffer.from(bytes).toString('hex')]);
  const card = pivEmulator.load({
    ...state,
    objects: { ...state.objects, ...Object.fromEntries(hex) },
    keys: { ...state.keys, ...keys },
  });
  return Object.assign(card, { trust: badge.trust, crl: badge.crl });
}

export const presentsPin = (command) => /^00(20|24|2C)00....../.test(command);

export const objectOf = (badge, tag) => fromHex(badge.save().objects[tag]);

export const certificateContainer = (stored, flag = 0) =>
  concatBytes(encodeTlv(0x70, stored), [0x71, 1, flag, 0xfe, 0]);

export const GSA_DATE = new Date('2026-01-01');

export const gsaTrust = () =>
  readdirSync(sharedPath('piv', 'ca')).map((name) => readFileSync(sharedPath('piv', 'ca', name)));

export function gsaFile(number, name) {
  const folder = readdirSync(sharedPath('piv')).find((each) => each.startsWith(number));
  return new Uint8Array(readFileSync(sharedPath('piv', folder, name)));
}

/** One of GSA's ICAM test cards, which come without their keys. */
export function gsaCard(number, changes) {
  const file = (name) => gsaFile(number, name);
  const certificate = (slot) => certificateContainer(file(`cert-${slot}.der`));
  const objects = {
    '5FC102': file('chuid.bin'),
    '5FC107': file('ccc.bin'),
    '5FC106': file('security-object.bin'),
    '5FC103': file('fingerprints.bin'),
    '5FC108': file('face.bin'),
    '5FC109': file('printed-info.bin'),
    '7E': file('discovery.bin').subarray(2),
    '5FC105': certificate('9a'),
    '5FC10A': certificate('9c'),
    '5FC10B': certificate('9d'),
    '5FC101': certificate('9e'),
  };
  return pivCard({ blank: true, objects: { ...objects, ...changes } });
}
