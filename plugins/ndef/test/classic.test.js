import assert from 'node:assert/strict';
import { fromHex, toHex } from '@cardframe/core';
import { MifareClassic } from '@cardframe/ndef';
import { ndefCard } from '@cardframe/ndef/emulator';
import { watched, withTag } from './tags.js';

const key = fromHex('A0A1A2A3A4A5');
const keyB = fromHex('B0B1B2B3B4B5');
const data = fromHex('00112233445566778899AABBCCDDEEFF');
// Key A reads, and key B also writes.
const trailer = { keyA: key, accessBits: fromHex('78778869'), keyB };

function withClassic(chip, test, options) {
  const tag = watched(ndefCard({ chip, key }));
  return withTag(tag, (card) => test(card.features.get(MifareClassic), () => tag.commands.slice(1)), options);
}

describe('a MIFARE Classic', () => {
  it('is written and read with the commands of PC/SC', () =>
    withClassic('classic-1k', async (classic, sent) => {
      await classic.writeBlock(5, data, { key });
      assert.deepEqual(sent(), ['FF82000006A0A1A2A3A4A5', 'FF860000050100056000', `FFD6000510${toHex(data)}`]);
      assert.deepEqual(await classic.readBlock(5, { key, keySlot: 1 }), data);
      assert.deepEqual(await classic.readSector(1, { key }), [new Uint8Array(16), data, new Uint8Array(16)]);
    }));

  it('knows the large sectors of a 4K', () =>
    withClassic('classic-4k', async (classic) => {
      assert.deepEqual([classic.sectorCount, classic.blockCount], [40, 256]);
      await classic.writeBlock(243, data, { key });
      const blocks = await classic.readSector(39, { key });
      assert.deepEqual([blocks.length, blocks[3]], [15, data]);
    }));

  it('tries a wrong key once', () =>
    withClassic('classic-1k', async (classic, sent) => {
      await assert.rejects(classic.readBlock(4, { key: keyB }), { code: 'AUTHENTICATION_FAILED', message: /Sector 1/ });
      assert.equal(sent().length, 2);
    }));

  it('says what to set when the reader has no such key slot', () =>
    withClassic('classic-1k', async (classic, sent) => {
      await assert.rejects(classic.readBlock(4, { key, nonVolatile: true }), { message: /keySlot or nonVolatile/ });
      assert.deepEqual(sent(), ['FF82200006A0A1A2A3A4A5']);
    }));

  it('refuses trailers, block 0 and wrong arguments before it sends anything', () =>
    withClassic('classic-4k', async (classic, sent) => {
      const invalid = { code: 'INVALID_ARGUMENT' };
      for (const block of [3, 127, 143, 255]) {
        await assert.rejects(classic.writeBlock(block, data, { key }), { ...invalid, message: /writeSectorTrailer/ });
        await assert.rejects(classic.readBlock(block, { key }), { ...invalid, message: /readSectorTrailer/ });
      }
      for (const block of [-1, 256, 1.5, '4']) await assert.rejects(classic.readBlock(block, { key }), invalid);
      await assert.rejects(classic.writeBlock(0, data, { key }), { code: 'READ_ONLY' });
      await assert.rejects(classic.writeBlock(4, new Uint8Array(64), { key }), invalid);
      await assert.rejects(classic.readBlock(4), invalid);
      await assert.rejects(classic.readBlock(4, { key, keyType: 'C' }), invalid);
      await assert.rejects(classic.readSector(40, { key }), invalid);
      for (let bit = 0; bit < 24; bit++) {
        const accessBits = trailer.accessBits.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
        await assert.rejects(classic.writeSectorTrailer(1, { ...trailer, accessBits }, { key }), invalid);
      }
      assert.deepEqual(sent(), []);
    }));

  it('gives key B under the three conditions that make it readable', async () => {
    // The trailer's C1 C2 C3 from 000 to 111.
    const conditions = ['FF0F00', 'FF0780', '7F0F08', '7F0788', 'F78F00', 'F78780', '778F08', '778788'];
    for (const [index, bits] of conditions.entries()) {
      await withClassic('classic-mini', async (classic) => {
        await classic.writeSectorTrailer(1, { ...trailer, accessBits: fromHex(`${bits}69`) }, { key });
        assert.deepEqual((await classic.readSectorTrailer(1, { key })).keyB, index < 3 ? keyB : undefined);
      });
    }
  });

  it('takes a trailer by name and obeys it, and no key reaches the log', async () => {
    const log = [];
    const test = async (classic) => {
      assert.equal(toHex((await classic.readSectorTrailer(2, { key })).keyB), 'FFFFFFFFFFFF');
      await classic.writeSectorTrailer(2, trailer, { key });
      await assert.rejects(classic.writeBlock(8, data, { key }), { code: 'ACCESS_DENIED' });
      await classic.writeBlock(8, data, { key: keyB, keyType: 'B' });
      const read = await classic.readSectorTrailer(2, { key });
      assert.deepEqual(read, { accessBits: trailer.accessBits });
      // Writing it back must not replace the keys with the zeros that the card shows for them.
      await assert.rejects(classic.writeSectorTrailer(2, read, { key: keyB, keyType: 'B' }), { message: /keyA/ });
    };
    await withClassic('classic-mini', test, { includePersonal: true, onTrace: ({ bytes }) => log.push(bytes) });
    assert.match(log.join(), /00 11 22 33/);
    assert.doesNotMatch(log.join(), /A0 A1 A2|B0 B1 B2|FF FF FF/);
  });
});
