import assert from 'node:assert/strict';
import { fromHex, toHex } from '@cardframe/core';
import { MifareClassic, Ndef, NfcTag } from '@cardframe/ndef';
import { ndefCard } from '@cardframe/ndef/emulator';
import { scriptedCard } from '@cardframe/testing';
import { createManager, memoryReader } from '@cardframe/sdk';
import { bareType2, ISO_ATR, storageAtr, UID, watched, withNdef, withTag } from './tags.js';

const idsOf = (card) => [...card.features].map(({ id }) => id);
const uidOnly = (atr, uid = () => UID) =>
  scriptedCard((command) => (command === 'FFCA000000' ? `${uid()}9000` : '6A82'), atr);

describe('a tap', () => {
  for (const [name, standard, kind, feature, commands = 1] of [
    ['0001', '03', 'mifare-classic-1k', MifareClassic],
    ['0002', '03', 'mifare-classic-4k', MifareClassic],
    ['0003', '03', 'mifare-ultralight', Ndef],
    ['0026', '03', 'mifare-mini', MifareClassic],
    ['003A', '03', 'mifare-ultralight-c', Ndef],
    ['003D', '03', 'mifare-ultralight', Ndef],
    ['0038', '03', 'mifare-plus'],
    ['F004', '03', 'topaz'],
    ['003B', '11', 'felica'],
    ['0014', '0B', 'iso15693'],
    ['0007', '07', 'unknown'],
    ['0000', '03', 'unknown', undefined, 2],
    ['FF00', '03', 'unknown', undefined, 2],
    ['0006', '03', 'unknown'],
    ['0029', '00', 'unknown'],
    ['FF28', '03', 'unknown'],
  ]) {
    it(`takes ${commands} APDU for card name ${name}, with every bundled plugin`, async () => {
      const tag = uidOnly(storageAtr(name, standard));
      const manager = createManager({ adapters: [memoryReader({ card: tag })] });
      try {
        const card = await manager.waitForCard({ feature: NfcTag });
        const found = card.features.get(NfcTag);
        assert.deepEqual([toHex(found.uid), found.kind], [UID, kind]);
        assert.deepEqual(idsOf(card), ['nfc-tag', ...(feature ? [feature.id] : [])]);
        assert.deepEqual(tag.commands, ['FFCA000000', 'FFB0000310'].slice(0, commands));
      } finally {
        await manager.stop();
      }
    });
  }

  it('finds a Type 2 tag that the reader has no name for', async () => {
    const tag = bareType2({ atr: storageAtr('FF00') });
    await withTag(tag, (card) => assert.deepEqual(card.types, ['nfc-tag', 'ndef', 'type2']));
    assert.equal(tag.commands.length, 2);
  });

  it('sends nothing to a contact card', async () => {
    const card = scriptedCard(() => '9000');
    await withTag(card, ({ types }) => assert.deepEqual(types, []));
    assert.deepEqual(card.commands, []);
  });

  it('gives the UID of an ISO 14443-4 card without NDEF', () =>
    withTag(uidOnly(ISO_ATR), (card) => {
      assert.deepEqual(idsOf(card), ['nfc-tag']);
      assert.equal(card.features.get(NfcTag).kind, 'iso14443-4');
    }));

  for (const sw of ['9000', '6A82', '6999', '6D00', '6E00']) {
    it(`leaves a card that says ${sw} to everything without features`, () =>
      withTag(
        scriptedCard(() => sw, ISO_ATR),
        (card) => assert.deepEqual(idsOf(card), []),
      ));
  }

  it('finds no NDEF on a card that takes any AID and has no capability container', () => {
    const answer = (command) => (command.startsWith('FFCA') ? `${UID}9000` : /^00A404/.test(command) ? '9000' : '6A82');
    return withTag(scriptedCard(answer, ISO_ATR), (card) => assert.deepEqual(card.types, ['nfc-tag', 'iso14443-4']));
  });

  it('reads NDEF through a reader that tells no UID', async () => {
    for (const chip of ['type4', 'ntag213']) {
      const tag = watched(ndefCard({ chip }), (command, pass) => (command.startsWith('FFCA') ? '6A81' : pass(command)));
      await withTag(tag, async (card) => {
        assert.equal(card.features.get(NfcTag).uid.length, 0);
        assert.deepEqual(await card.features.get(Ndef).read(), []);
      });
    }
  });

  it('does not write to another tag that has taken its place', async () => {
    let uid = UID;
    const tag = watched(ndefCard(), (command, pass) => (command.startsWith('FFCA') ? `${uid}9000` : pass(command)));
    await withNdef(tag, async (ndef, { reader }) => {
      reader.reset();
      await ndef.write([]);
      uid = '04000000000001';
      reader.reset();
      await assert.rejects(ndef.write([]), { code: 'CARD_REMOVED' });
    });
  });

  it('does not take a new random UID for another card', async () => {
    let taps = 0;
    await withTag(
      uidOnly(ISO_ATR, () => `0800000${taps++}`),
      async (card, { reader }) => {
        reader.reset();
        assert.equal((await card.transmit(fromHex('00A40400'))).sw, 0x6a82);
      },
    );
  });

  it('logs the UID and the content only when personal data is asked for', async () => {
    for (const includePersonal of [false, true]) {
      for (const chip of ['ntag213', 'type4']) {
        const log = [];
        const work = (card) => card.features.get(Ndef).write([{ type: 'text', text: 'A'.repeat(40) }]);
        const onTrace = ({ bytes }) => log.push(bytes);
        await withTag(ndefCard({ chip, uid: fromHex(UID) }), work, { onTrace, includePersonal });
        assert.equal(log.join().includes('04 A1 B2'), includePersonal);
        assert.equal(log.join().includes('41 41'), includePersonal);
        assert.doesNotMatch(log.join(), /secret/);
      }
    }
  });

  it('masks a write to a page that may hold a password, and to no other', async () => {
    const PAGES = ['12', '13', '27', '28', '2B', '2C', '2D', '2E', '2F', '85', '86', 'E5', 'E6'];
    async function shown(atr, pages, data) {
      const log = [];
      const onTrace = ({ bytes }) => log.push(bytes);
      const work = async (card) => {
        for (const page of pages) await card.transmit(fromHex(`FFD600${page}${data}`));
      };
      await withTag(uidOnly(atr), work, { onTrace, includePersonal: true });
      return log.filter((line) => line.includes('C1 5E')).map((line) => line.split(' ')[3]);
    }
    const [page, block] = ['04C15E770B', `10${'C15E770B'.repeat(4)}`];
    for (const name of ['0003', '003A', '0000']) {
      assert.deepEqual(await shown(storageAtr(name), ['04', ...PAGES, '30'], page), ['04', '30'], name);
    }
    assert.deepEqual(await shown(storageAtr('003A'), ['04', '2C'], block), ['04']);
    assert.deepEqual(await shown(storageAtr('0001'), ['12', '13'], block), ['12']);
  });
});
