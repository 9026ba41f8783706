import assert from 'node:assert/strict';
import { toHex } from '@cardframe/core';
import { rejectsWith } from '../conformance.js';
import type { Case } from './index.js';
import { LONG_ANSWER, ProbeCard, ProbeIns } from './probe-card.js';
import { probe, serialOf } from './trial.js';

const bytes = (length: number) => Uint8Array.from({ length }, (_, index) => 255 - (index % 256));
const PIN = probe(ProbeIns.VERIFY, bytes(8));

export const BASICS: readonly Case[] = [
  {
    title: 'reports an empty reader by the time it has started',
    async run({ manager, rig }) {
      await manager.start();
      assert.deepEqual(
        manager.readers.map(({ name, state }) => [name, state]),
        [[rig.reader, 'empty']],
      );
    },
  },
  {
    title: 'announces a card that is in at the start, once',
    async run(trial) {
      const { card } = await trial.begin();
      assert.equal(await serialOf(card), 1);
      assert.deepEqual(trial.events, ['readerAttached', 'cardInserted']);
    },
  },
  {
    title: 'sends each command once, as it is',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      const { data, sw } = await card.transmit(probe(ProbeIns.ECHO, bytes(255)));
      assert.deepEqual([toHex(data), sw], [toHex(bytes(255)), 0x9000]);
      assert.deepEqual(emulated.commands, [`80100000FF${toHex(bytes(255))}`]);
    },
  },
  {
    title: 'brings an answer that comes in pieces',
    async run(trial) {
      const { card } = await trial.begin();
      assert.equal(toHex((await card.transmit(probe(ProbeIns.LONG))).data), toHex(LONG_ANSWER));
    },
  },
  {
    title: 'gives each of many calls at once its own answer',
    async run(trial) {
      const { card } = await trial.begin();
      const sent = Array.from({ length: 20 }, (_, index) => bytes(index + 1));
      const answers = await Promise.all(sent.map((data) => card.transmit(probe(ProbeIns.ECHO, data))));
      assert.deepEqual(
        answers.map(({ data }) => toHex(data)),
        sent.map((data) => toHex(data)),
      );
    },
  },
  {
    title: 'lets a caller give up on a stalled card, and gives the late answer to nobody',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      const controller = new AbortController();
      const stalled = card.transmit(probe(ProbeIns.STALL), { signal: controller.signal });
      const resume = await trial.until('the command to reach the card', () => emulated.resume);
      controller.abort();
      await rejectsWith(stalled, 'ABORTED');
      await rejectsWith(card.transmit(probe(ProbeIns.SERIAL), { timeoutMs: 50 }), 'TIMEOUT');
      resume();
      assert.equal(await serialOf(card), 1);
      assert.equal(emulated.commands.filter((command) => command.startsWith('8016')).length, 1);
    },
  },
  {
    title: 'stops while a command is under way',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      const stalled = rejectsWith(card.transmit(probe(ProbeIns.STALL)), 'STOPPED');
      await trial.until('the command to reach the card', () => emulated.resume);
      await Promise.all([trial.manager.stop({ immediate: true }), stalled]);
    },
  },
  {
    title: 'stops twice, and starts again',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      await trial.manager.stop();
      await trial.rig.adapter.stop();
      await rejectsWith(serialOf(card), 'STOPPED');
      await trial.manager.start();
      assert.equal(await serialOf(await trial.announced(emulated)), 1);
    },
  },
  {
    title: 'refuses to reach a card that it has not reported',
    async run(trial) {
      await trial.begin();
      const { adapter, reader } = trial.rig;
      await rejectsWith((async () => (await adapter.connect(reader, 'no such insertion')).begin())(), 'CARD_REMOVED');
    },
  },
  {
    title: "reports the card's ATR",
    needs: 'atr',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      assert.equal(toHex(card.atr), toHex(emulated.atr));
    },
  },
  {
    title: 'carries extended-length APDUs both ways',
    needs: 'extended',
    async run(trial) {
      const { card, emulated } = await trial.begin(new ProbeCard(1, 'T=1'));
      assert.equal(toHex((await card.transmit(probe(ProbeIns.ECHO, bytes(5000)))).data), toHex(bytes(5000)));
      assert.equal(emulated.commands.length, 1);
    },
  },
  {
    title: "keeps the card's state between calls, and resets it on letting go after a PIN",
    needs: 'power',
    async run(trial) {
      const { card, emulated } = await trial.begin();
      await card.transmit(PIN);
      await serialOf(card);
      assert.ok(emulated.verified, 'The card was reset between two calls.');
      await card.disconnect();
      await trial.until('the card to be reset', () => !emulated.verified);
    },
  },
];
