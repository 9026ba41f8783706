import assert from 'node:assert/strict';
import { toHex } from '@cardframe/core';
import { ndefCard } from '@cardframe/ndef/emulator';
import { bareType2, messageOf, withNdef } from './tags.js';

/** Runs the work, and takes the tag out just after it has obeyed its nth command. Gives whether that came about. */
async function pulledAt(nth, tag, work) {
  let onCommand;
  const process = async (command) => {
    const answer = await tag.process(command);
    onCommand?.();
    return answer;
  };
  return withNdef({ atr: tag.atr, process }, async (ndef, { reader }) => {
    let seen = 0;
    onCommand = () => ++seen === nth && reader.remove();
    await work(ndef).catch((error) => assert.equal(error.code, 'CARD_REMOVED'));
    return seen >= nth;
  });
}

const tlv = (length) => `03${length < 255 ? '' : 'FF'}${length.toString(16).padStart(length < 255 ? 2 : 4, '0')}`;

function testEveryPull(name, makeTag, before, after) {
  it(`${name}: from ${before} to ${after} bytes`, async () => {
    const [old, next] = [messageOf(before), messageOf(after, 99)];
    const names = new Map([
      [toHex(old), 'old'],
      ['', 'empty'],
      [toHex(next), 'new'],
    ]);
    const states = [];
    for (let nth = 1, pulled = true; pulled; nth++) {
      const tag = makeTag(old);
      pulled = await pulledAt(nth, tag, (ndef) => ndef.writeBytes(next));
      await withNdef(tag, async (ndef) => {
        states.push(names.get(toHex(await ndef.readBytes())) ?? `torn at ${nth}`);
        await ndef.writeBytes(messageOf(20));
        assert.deepEqual(await ndef.readBytes(), messageOf(20));
      });
    }
    assert.match(states.join(), before === 0 ? /^(empty,)+(new,)+new$/ : /^(old,)+(empty,)*(new,)+new$/);
  });
}

describe('a tag that is pulled at each command of a write holds the old message, none or the new one', () => {
  // The padding moves the length field through every position in a page, and so across a page's end.
  for (const padding of ['', '00', '0000', '000000']) {
    const name = `Type 2 at offset ${padding.length / 2}`;
    const make = (data) => bareType2({ cc: 'E1103E00', pages: 135, data: padding + data });
    const holding = (old) => make(`${tlv(old.length)}${toHex(old)}FE`);
    testEveryPull(name, holding, 300, 20);
    testEveryPull(name, holding, 20, 260);
    testEveryPull(name, holding, 20, 0);
    testEveryPull(`${name} without an NDEF TLV`, () => make('FE77777777'), 0, 20);
  }
  const split = (old) => bareType2({ data: `0203160504 03 AAAAAAAAAA 14${toHex(old)}FE` });
  testEveryPull('Type 2 with reserved bytes inside the TLV header', split, 20, 30);

  for (const options of [
    { chip: 'ultralight' },
    { chip: 'ntag213' },
    { chip: 'type4', mlc: 1 },
    { chip: 'type4', version: 1, mlc: 13 },
    { chip: 'type4', version: 3, mlc: 3 },
  ]) {
    testEveryPull(JSON.stringify(options), (message) => ndefCard({ ...options, message }), 30, 46);
  }
  testEveryPull('Type 4', (message) => ndefCard({ chip: 'type4', message }), 300, 600);
});

describe('a tag that is pulled at each command of a read', () => {
  for (const chip of ['ntag213', 'type4']) {
    it(`${chip} never gives a shorter message`, async () => {
      const message = messageOf(130);
      const work = async (ndef) => assert.deepEqual(await ndef.readBytes(), message);
      let nth = 1;
      while (await pulledAt(nth, ndefCard({ chip, message }), work)) nth++;
      assert.ok(nth > 5);
    });
  }
});
