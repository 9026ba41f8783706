import { concatBytes, fromHex, toHex } from '@cardframe/core';
import { Ndef, ndefPlugin } from '@cardframe/ndef';
import { scriptedCard, withCard } from '@cardframe/testing';

export const UID = '04A1B2C3D4E5F6';
export const ISO_ATR = '3B 80 80 01 01';
export const SEEDED = { seed: 14443 };

export function storageAtr(name = '0003', standard = '03') {
  const body = fromHex(`8F 80 01 80 4F 0C A0 00 00 03 06 ${standard} ${name} 00 00 00 00`);
  return toHex(concatBytes([0x3b], body, [body.reduce((sum, byte) => sum ^ byte)]));
}

export const withTag = (tag, test, options) => withCard(tag, { plugins: [ndefPlugin()], ...options }, test);
export const withNdef = (tag, test) => withTag(tag, (card, bench) => test(card.features.get(Ndef), bench));

/** A message of one unknown record, of exactly this many bytes. */
export function messageOf(length, salt = 1) {
  if (length === 0) return new Uint8Array();
  const size = length - (length <= 258 ? 3 : 6);
  const header = length <= 258 ? [0xd5, 0, size] : [0xc5, 0, 0, size >> 16, (size >> 8) & 0xff, size & 0xff];
  return concatBytes(
    header,
    Array.from({ length: size }, (_, index) => (index * 7 + (index >> 8) + salt) & 0xff),
  );
}

/** Notes a card's commands. `intercept` may answer in its place, or change its answer. */
export function watched(card, intercept = (command, pass) => pass(command)) {
  const pass = (command) => toHex(card.process(fromHex(command)));
  return scriptedCard((command) => intercept(command, pass), toHex(card.atr));
}

export const writesOf = (card) => card.commands.filter((command) => /^..D[67]/.test(command));

/** The ways in which readers answer READ BINARY. `span` reads on from page 0 at the end of memory. */
export const READERS = {
  'gives Le bytes and wraps': ({ le, span }) => `${span(le)}9000`,
  'always gives 16 bytes': ({ span }) => `${span(16)}9000`,
  'always gives 4 bytes': ({ span }) => `${span(4)}9000`,
  'gives 4 bytes with 6282': ({ le, span }) => span(4) + (le === 4 ? '9000' : '6282'),
  'asks for Le 4 with 6C04': ({ le, span }) => (le === 4 ? `${span(4)}9000` : '6C04'),
  'refuses any Le but 4': ({ le, span }) => (le === 4 ? `${span(4)}9000` : '6700'),
  'refuses any Le but 16': ({ le, span }) => (le === 16 ? `${span(16)}9000` : '6700'),
  'fails past the end': ({ le, left, span }) => (le > left ? '6A82' : `${span(le)}9000`),
  'stops at the end with 6282': ({ le, left, span }) => span(Math.min(le, left)) + (le > left ? '6282' : '9000'),
};

/** A Type 2 tag as bare memory that takes any write, so that it protects the plugin from none of its mistakes. */
export function bareType2({ cc = 'E1101200', data = '0300FE', pages = 45, at = {}, atr, reader } = {}) {
  const read = reader ?? READERS['gives Le bytes and wraps'];
  const memory = new Uint8Array(pages * 4);
  memory.set(fromHex(`${UID.slice(0, 6)}9F${UID.slice(6)}04480000${cc}${data}`));
  for (const [address, hex] of Object.entries(at)) memory.set(fromHex(hex), Number(address));
  const tag = scriptedCard((command) => {
    const [cla, ins, p1, page, le, ...body] = fromHex(command);
    if (cla !== 0xff) return '6E00';
    if (ins === 0xca) return `${UID}9000`;
    if (p1 !== 0 || page >= pages) return '6300';
    if (ins === 0xb0) {
      const span = (length) => toHex(Uint8Array.from({ length }, (_, i) => memory[(page * 4 + i) % memory.length]));
      return read({ le, span, left: memory.length - page * 4 });
    }
    if (ins !== 0xd6 || body.length !== 4) return '6700';
    memory.set(body, page * 4);
    return '9000';
  }, atr ?? storageAtr());
  return Object.assign(tag, { memory, hex: (start, length) => toHex(memory.subarray(start, start + length)) });
}
