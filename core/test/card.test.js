import assert from 'node:assert/strict';
import { CardframeError, fromHex } from '@cardframe/core';
import { scriptedCard } from '@cardframe/testing';
import { alteredReader, gate, never, useBench, Vault, vaultCard, vaultPlugin } from './support.js';

const SELECT = fromHex('00A4040001AA');

describe('a card', () => {
  const bench = useBench();

  async function open(cardOptions, options) {
    const emulated = vaultCard(cardOptions);
    const made = bench(emulated, { plugins: [vaultPlugin()], ...options });
    const card = await made.card();
    emulated.commands.length = 0;
    return { ...made, emulated, card, vault: card.features.get(Vault) };
  }

  /** Runs `action` just before the card gets the first command with this INS. */
  function before(emulated, ins, action) {
    const { process } = emulated;
    emulated.process = (bytes) => {
      if (bytes[1] !== ins) return process(bytes);
      emulated.process = process;
      action();
      return process(bytes);
    };
  }

  it('runs calls that come at once one after the other', async () => {
    const { vault, emulated } = await open({ locked: false });
    assert.deepEqual(await Promise.all([vault.read(), vault.read()]), ['5EC2E701', '5EC2E701']);
    assert.deepEqual(emulated.commands, ['00A4040001AA', '00B0000000', '00A4040001AA', '00B0000000']);
  });

  it('refuses what is not a command before it reaches the card', async () => {
    const { card, emulated } = await open();
    for (const command of ['00A40400', [0, 0xa4, 4, 0], null, fromHex('00A4'), { cla: 0 }]) {
      await assert.rejects(card.transmit(command), { code: 'INVALID_ARGUMENT' });
    }
    assert.deepEqual(emulated.commands, []);
  });

  describe('in a transaction', () => {
    it('keeps other calls out, and offers its features', async () => {
      const { card, emulated, clock } = await open({ locked: false });
      const inside = card.transaction(async (channel) => {
        await clock.wait(100);
        return channel.features.get(Vault).read();
      });
      await card.transmit(fromHex('00440000'));
      assert.equal(await inside, '5EC2E701');
      assert.equal(emulated.commands.at(-1), '00440000');
    });

    it('refuses a channel that outlives its callback', async () => {
      const { card } = await open();
      const kept = await card.transaction((channel) => channel);
      await assert.rejects(kept.transmit(SELECT), { code: 'TRANSACTION_ENDED' });
      await assert.rejects(kept.features.get(Vault).read(), { code: 'TRANSACTION_ENDED' });
    });

    it('ends the deadlock of a callback that calls the card itself', async () => {
      const { card } = await open();
      await assert.rejects(
        card.transaction(() => card.transmit(SELECT)),
        { code: 'CARD_BUSY', message: /use its channel/ },
      );
    });
  });

  describe('that has gone', () => {
    it('fails every call with a typed error', async () => {
      const { card, vault, reader } = await open();
      reader.insert(vaultCard());
      for (const call of [() => vault.read(), () => card.transmit(SELECT), () => card.transaction(assert.fail)]) {
        await assert.rejects(call, { code: 'CARD_REMOVED' });
      }
      assert.equal(card.connected, false);
      await card.disconnect();
    });

    it('fails the call under way, and those that wait', async () => {
      const { vault, reader, emulated } = await open({ locked: false });
      before(emulated, 0xa4, () => reader.remove());
      await Promise.all([vault.read(), vault.read()].map((call) => assert.rejects(call, { code: 'CARD_REMOVED' })));
    });
  });

  describe('on disconnect', () => {
    it('finishes the calls under way, refuses later ones, and still reports its removal', async () => {
      const { card, vault, reader, events, manager } = await open({ locked: false });
      const reading = vault.read();
      await Promise.all([card[Symbol.asyncDispose](), card.disconnect()]);
      assert.equal(await reading, '5EC2E701');
      await assert.rejects(vault.read(), { code: 'CARD_DISCONNECTED' });
      assert.deepEqual(manager.cards, []);
      reader.remove();
      assert.equal(events.at(-1), 'cardRemoved R');
    });

    const uses = {
      'is reset after a PIN through a feature': [({ vault }) => vault.read({ pin: '1234' }), 1],
      'is reset after a raw VERIFY': [({ card }) => card.transmit(fromHex('002000800431323334')), 1],
      'is left alone after a wrong PIN': [({ card }) => card.transmit(fromHex('002000800430303030')), 0],
      'is left alone without a PIN': [({ card }) => card.transmit(SELECT), 0],
    };
    for (const [name, [use, resets]] of Object.entries(uses)) {
      it(`${name}, as on stop`, async () => {
        for (const letGo of [({ card }) => card.disconnect(), ({ manager }) => manager.stop()]) {
          const opened = await open();
          opened.emulated.state.resets = 0;
          await use(opened);
          await letGo(opened);
          assert.deepEqual([opened.emulated.state.resets, opened.emulated.state.verified], [resets, false]);
        }
      });
    }

    it('gives a typed error if the adapter throws or hangs', async () => {
      for (const [code, close] of Object.entries({ READER_FAILED: async () => assert.fail('mine'), TIMEOUT: never })) {
        const { card } = await open({}, { reader: alteredReader(vaultCard(), () => ({ close })) });
        await assert.rejects(card.disconnect(), { name: 'CardframeError', code });
      }
    });
  });

  describe('that is busy or slow', () => {
    it('is waited for, up to 15 s, without a busy loop', async () => {
      let tries = 0;
      const reader = alteredReader(vaultCard(), ({ begin }) => ({ begin: () => (tries++, begin()) }));
      const { card, clock } = await open({}, { reader });
      reader.busy = true;
      await assert.rejects(card.transmit(SELECT), { code: 'CARD_BUSY' });
      assert.ok(Math.abs(clock.now() - 15_000) < 1 && tries < 80, `${tries} tries in ${clock.now()} ms`);
      clock.setTimer(10_000, () => (reader.busy = false));
      assert.equal((await card.transmit(SELECT)).sw, 0x9000);
    });

    it('times out, and its late answer goes to nobody else', async () => {
      const late = gate();
      const { card } = bench(scriptedCard((command) => (command === '00440000' ? late.opened : '6A82')));
      const slow = await card();
      await assert.rejects(slow.transmit(fromHex('00440000')), { code: 'TIMEOUT' });
      const next = slow.transmit(SELECT);
      late.open('9000');
      assert.equal((await next).sw, 0x6a82);
    });

    it('gets more time through timeoutMs', async () => {
      const { card, clock } = bench(scriptedCard(() => clock.wait(90_000).then(() => '9000')));
      assert.equal((await (await card()).transmit(SELECT, { timeoutMs: 100_000 })).sw, 0x9000);
    });

    it('gets no further command once the signal has aborted', async () => {
      const { vault, emulated } = await open({ locked: false });
      const controller = new AbortController();
      before(emulated, 0xa4, () => controller.abort());
      await assert.rejects(vault.read({ signal: controller.signal }), { code: 'ABORTED' });
      assert.deepEqual(emulated.commands, ['00A4040001AA']);
      assert.equal(await vault.read(), '5EC2E701');
    });
  });

  describe('that is reset in the middle of a call', () => {
    it('starts a read again', async () => {
      const { vault, reader, emulated } = await open({ locked: false });
      before(emulated, 0xa4, () => reader.reset());
      assert.equal(await vault.read(), '5EC2E701');
    });

    it('never repeats a write', async () => {
      const { vault, reader, emulated } = await open({ locked: false });
      before(emulated, 0xd6, () => reader.reset());
      await assert.rejects(vault.writeThenRead(), { code: 'CARD_RESET' });
      assert.equal(emulated.state.writes, 1);
    });
  });

  describe('that needs a PIN', () => {
    const prompting = (answer) => {
      const pinPrompt = (request) => pinPrompt.requests.push(request) && answer;
      return Object.assign(pinPrompt, { requests: [] });
    };

    it('asks only when the card wants it, and once for calls that come together', async () => {
      const pinPrompt = prompting('1234');
      const { vault, emulated } = await open({}, { pinPrompt });
      assert.equal(pinPrompt.requests.length, 0);
      assert.deepEqual(await Promise.all([vault.read(), vault.read()]), ['5EC2E701', '5EC2E701']);
      const asked = pinPrompt.requests.map(({ name, reader, triesLeft }) => [name, reader, triesLeft]);
      assert.deepEqual([asked, emulated.pinsSent()], [[['PIN', 'R', 3]], 1]);
    });

    it('holds no transaction while the person types', async () => {
      let held = false;
      const reader = alteredReader(vaultCard(), ({ begin, end }) => ({
        begin: () => begin().finally(() => (held = true)),
        end: () => end().finally(() => (held = false)),
      }));
      const { vault } = await open({}, { reader, pinPrompt: () => (held ? undefined : '1234') });
      assert.equal(await vault.read(), '5EC2E701');
    });

    it('spends one try on a wrong PIN, however many calls wait for it', async () => {
      const { vault, emulated } = await open({}, { pinPrompt: prompting('0000') });
      const wrong = { code: 'PIN_WRONG', triesLeft: 2 };
      await Promise.all([vault.read(), vault.read(), vault.read()].map((call) => assert.rejects(call, wrong)));
      assert.equal(emulated.pinsSent(), 1);
    });

    it('keeps the last try unless told otherwise', async () => {
      const { vault, emulated } = await open({ tries: 1 }, { pinPrompt: prompting('1234') });
      await assert.rejects(vault.read(), { code: 'PIN_LAST_TRY' });
      assert.equal(emulated.pinsSent(), 0);
      assert.equal(await vault.read({ allowLastTry: true }), '5EC2E701');
    });

    it('points to the PUK when blocked, and says what to do with no prompt', async () => {
      await assert.rejects((await open({ tries: 0 })).vault.read(), { code: 'PIN_BLOCKED', message: /PUK/ });
      await assert.rejects((await open()).vault.read(), { code: 'PIN_REQUIRED', message: /pinPrompt/ });
    });

    it("asks nobody after a write, or inside the application's transaction", async () => {
      const pinPrompt = prompting('1234');
      const { card, vault, emulated } = await open({}, { pinPrompt });
      await assert.rejects(vault.writeThenRead(), { code: 'PIN_REQUIRED' });
      await assert.rejects(
        card.transaction(({ features }) => features.get(Vault).read()),
        { code: 'PIN_REQUIRED' },
      );
      assert.deepEqual([pinPrompt.requests, emulated.state.writes], [[], 1]);
    });

    it('cancels the prompt when the card leaves, and sends the PIN to no other', async () => {
      const next = vaultCard({ serial: '02' });
      let signal;
      const pinPrompt = async (request) => {
        ({ signal } = request);
        reader.insert(next);
        return '1234';
      };
      const { vault, reader } = await open({}, { pinPrompt });
      await assert.rejects(vault.read(), { code: 'CARD_REMOVED' });
      assert.deepEqual([signal.aborted, next.pinsSent()], [true, 0]);
    });
  });

  it('gives errors that another copy of the core knows as its own', async () => {
    const copy = await import('../dist/errors.js?copy');
    assert.notEqual(copy.CardframeError, CardframeError);
    assert.ok(new copy.CardframeError('TIMEOUT', '') instanceof CardframeError);
    assert.ok(!(new Error() instanceof CardframeError));
  });
});
