import assert from 'node:assert/strict';
import { rejectsWith } from '../conformance.js';
import type { Case } from './index.js';
import { ProbeCard, ProbeIns } from './probe-card.js';
import { probe, serialOf } from './trial.js';

export const CHANGES: readonly Case[] = [
  {
    title: 'tells of an insertion and a removal, each once',
    needs: 'removal',
    async run(trial) {
      await trial.manager.start();
      const card = await trial.announced(await trial.insert());
      await trial.do('remove');
      await trial.until('cardRemoved', () => trial.events.includes('cardRemoved'));
      await rejectsWith(serialOf(card), 'CARD_REMOVED');
      assert.deepEqual(trial.events, ['readerAttached', 'cardInserted', 'cardRemoved']);
    },
  },
  {
    title: 'fails a transaction whose card leaves',
    needs: 'removal',
    async run(trial) {
      const { card } = await trial.begin();
      const interrupted = card.transaction(async (channel) => {
        await serialOf(channel);
        await trial.do('remove');
        await serialOf(channel);
      });
      await rejectsWith(interrupted, 'CARD_REMOVED', 'READER_FAILED');
    },
  },
  {
    title: 'never goes on with another card after a quick swap',
    needs: 'removal',
    async run(trial) {
      const { card } = await trial.begin();
      await trial.do('remove');
      const other = await trial.insert(new ProbeCard(2));
      await rejectsWith(card.transmit(probe(ProbeIns.ECHO, Uint8Array.of(1))), 'CARD_REMOVED', 'READER_FAILED');
      assert.equal(await serialOf(await trial.announced(other)), 2);
      assert.ok(!other.commands.some((command) => command.startsWith('8010')), 'The new card got the command.');
    },
  },
  {
    title: 'starts without waiting for a held card, and announces it once it is free',
    needs: 'sharing',
    async run(trial) {
      const emulated = await trial.insert();
      await trial.do('hold');
      await trial.manager.start();
      assert.deepEqual(trial.events, ['readerAttached']);
      assert.equal(trial.manager.readers[0]?.state, 'busy');
      await trial.do('release');
      assert.equal(await serialOf(await trial.announced(emulated)), 1);
    },
  },
  {
    title: 'gives CARD_BUSY when a card stays held, and works again afterwards',
    needs: 'sharing',
    busyTimeoutMs: 200,
    async run(trial) {
      const { card, emulated } = await trial.begin();
      await trial.do('hold');
      await rejectsWith(card.transmit(probe(ProbeIns.ECHO, Uint8Array.of(1))), 'CARD_BUSY');
      await trial.do('release');
      assert.equal(await serialOf(card), 1);
      assert.ok(!emulated.commands.some((command) => command.startsWith('8010')), 'The failed call was sent later.');
    },
  },
  {
    title: 'goes on after a reset by another program, and presents no PIN again',
    needs: 'sharing',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      await card.transmit(probe(ProbeIns.VERIFY, Uint8Array.of(1, 2, 3, 4)));
      await trial.do('reset');
      assert.equal(await serialOf(card), 1);
      assert.equal(emulated.verified, false);
      assert.deepEqual(trial.events, ['readerAttached', 'cardInserted']);
    },
  },
  {
    title: 'tells of a reader that goes and comes back, each once',
    needs: 'unplug',
    async run(trial) {
      const { card } = await trial.begin();
      await trial.do('unplug');
      await trial.until('readerDetached', () => trial.events.includes('readerDetached'));
      await rejectsWith(serialOf(card), 'CARD_REMOVED');
      await trial.do('plugIn');
      assert.equal(await serialOf(await trial.announced(await trial.insert(new ProbeCard(2)))), 2);
      const stay = ['readerAttached', 'cardInserted'];
      assert.deepEqual(trial.events, [...stay, 'cardRemoved', 'readerDetached', ...stay]);
    },
  },
];
