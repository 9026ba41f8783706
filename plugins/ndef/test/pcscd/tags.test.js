import assert from 'node:assert/strict';
import { fromHex } from '@cardframe/core';
import { ndefCard } from '@cardframe/ndef/emulator';
import { createManager, MifareClassic, NfcTag } from '@cardframe/sdk';
import { useLab } from '../../../../test/lab/lab.js';
import { cardframe } from '../../../../test/support/run.js';
import { UID, watched } from '../tags.js';

describe('tags through pcscd', () => {
  useLab();

  for (const chip of ['ntag213', 'type4']) {
    it(`the command writes and reads ${chip}`, async function () {
      await this.lab.insert(ndefCard({ chip, uid: fromHex(UID) }));
      const written = await cardframe(['tag', 'write', '--uri', 'https://example.com/a']);
      assert.equal(written.status, 0, written.stderr);
      const { uid, records } = JSON.parse((await cardframe(['tag', 'read', '--json'])).stdout);
      assert.deepEqual({ uid, records }, { uid: UID, records: [{ type: 'uri', uri: 'https://example.com/a' }] });
    });
  }

  it('a MIFARE Classic gives its UID in one APDU, and then its blocks', async function () {
    const tag = watched(ndefCard({ chip: 'classic-1k', uid: fromHex('11223344') }));
    await this.lab.insert(tag);
    const manager = createManager();
    try {
      const card = await manager.waitForCard({ feature: NfcTag });
      assert.deepEqual(card.features.get(NfcTag).uid, fromHex('11223344'));
      assert.deepEqual(tag.commands, ['FFCA000000']);
      const block = await card.features.get(MifareClassic).readBlock(0, { key: fromHex('FFFFFFFFFFFF') });
      assert.deepEqual(block.subarray(0, 6), fromHex('112233444408'));
    } finally {
      await manager.stop();
    }
  });
});
