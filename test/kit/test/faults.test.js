import assert from 'node:assert/strict';
import { encodeResponse, fromHex, parseCommand, ReaderManager, toHex } from '@cardframe/core';
import { faultyCard, faultyReader, scriptedCard, t0Card, withCard } from '@cardframe/testing';

const READ = fromHex('00B0000004');
const reading = () => scriptedCard(() => '01020304 9000');
const dataOf = async (card) => toHex((await card.transmit(READ)).data);
const wire = async (card, hex) => toHex(await card.process(fromHex(hex)));

function withFault(fault, test, options = {}) {
  const emulated = reading();
  return withCard(emulated, options, (card, { reader }) => {
    reader.inject(fault);
    return test(card, emulated, reader);
  });
}

describe('faults in a reader', () => {
  for (const [kind, code] of Object.entries({ removal: 'CARD_REMOVED', reset: 'CARD_RESET' })) {
    for (const executed of [false, true]) {
      it(`${kind} strikes command 3, ${executed ? 'after' : 'before'} the card has it`, () =>
        withFault({ kind, at: 3, executed }, async (card, emulated) => {
          assert.deepEqual([await dataOf(card), await dataOf(card)], ['01020304', '01020304']);
          await assert.rejects(dataOf(card), { code });
          assert.deepEqual([emulated.commands.length, card.connected], [executed ? 3 : 2, kind === 'reset']);
        }));
    }
  }

  it('a sharing violation passes, or lasts until it is cleared', async () => {
    await withFault({ kind: 'sharing-violation', times: 2 }, async (card) => {
      assert.equal(await dataOf(card), '01020304');
    });
    const lasting = async (card, emulated, reader) => {
      await assert.rejects(dataOf(card), { code: 'CARD_BUSY' });
      reader.clearFaults();
      assert.deepEqual([await dataOf(card), emulated.commands.length], ['01020304', 1]);
    };
    await withFault({ kind: 'sharing-violation', times: Infinity }, lasting, { busyTimeoutMs: 30 });
  });

  it('a slow answer outlasts a time limit, and comes in the end', () =>
    withFault({ kind: 'slow', ms: 150, times: 2 }, async (card) => {
      assert.equal(await dataOf(card), '01020304');
      await assert.rejects(card.transmit(READ, { timeoutMs: 5 }), { code: 'TIMEOUT' });
    }));

  for (const fault of [{ kind: 'empty' }, { kind: 'endless' }, { kind: 'endless', sw: 0x6c10 }]) {
    it(`${JSON.stringify(fault)} gives BAD_RESPONSE`, () =>
      withFault(fault, (card) => assert.rejects(dataOf(card), { code: 'BAD_RESPONSE' })));
  }

  it('speaks T=0 on request, and keeps the ATR', async () => {
    const sent = [];
    const onTrace = ({ direction, name }) => direction === 'command' && sent.push(name);
    const manager = new ReaderManager({ plugins: [faultyReader({ card: reading(), t0: true })], onTrace });
    const card = await manager.waitForCard();
    const { data } = await card.transmit(fromHex('00A4040001AA00'));
    await manager.stop();
    assert.deepEqual([toHex(card.atr), toHex(data), sent], ['3B800181', '01020304', ['SELECT', 'GET RESPONSE']]);
  });

  it('refuses a fault that would never strike', () => {
    const wrong = [
      undefined,
      { kind: 'remove' },
      { kind: 'slow' },
      { kind: 'reset', at: 0 },
      { kind: 'short', at: '2' },
    ];
    for (const fault of wrong) assert.throws(() => faultyReader().inject(fault), { code: 'INVALID_ARGUMENT' });
    assert.throws(() => faultyCard(reading(), { kind: 'removal' }), { code: 'INVALID_ARGUMENT' });
  });
});

describe('faults in a card', () => {
  it('strike each at its own commands', async () => {
    const card = faultyCard(
      reading(),
      { kind: 'short', at: 2, times: 2 },
      { kind: 'short', at: 4, length: 0 },
      { kind: 'empty', at: 5 },
      { kind: 'endless', at: 7, sw: 0x9000 },
    );
    const answers = [];
    while (answers.length < 8) answers.push(await wire(card, '00B0000002'));
    assert.deepEqual(answers, [
      '010203049000',
      '01029000',
      '01029000',
      '9000',
      '',
      '010203049000',
      '41419000',
      '41419000',
    ]);
  });

  it('spoil so many bytes, in the same way for the same seed', async () => {
    const spoil = (options) => faultyCard(reading(), { kind: 'garbage', ...options }).process(READ);
    const changed = (bytes) => bytes.filter((byte, index) => byte !== fromHex('010203049000')[index]).length;
    for (let seed = 0; seed < 50; seed++) {
      assert.deepEqual([changed(await spoil({ seed })), changed(await spoil({ seed, bytes: 2 }))], [4, 2]);
    }
    assert.deepEqual(await spoil({ seed: 1 }), await spoil({ seed: 1 }));
    assert.notDeepEqual(await spoil({ seed: 1 }), await spoil({ seed: 2 }));
  });
});

describe('t0Card', () => {
  it('keeps the historical bytes, and leaves a T=0 card as it is', () => {
    const card = t0Card(scriptedCard(() => '9000', '3B8301504956CD'));
    assert.equal(toHex(card.atr), '3B03504956');
    assert.equal(t0Card(card), card);
  });

  it('answers as ISO/IEC 7816-3 has it, and carries each command out once', async () => {
    const inner = reading();
    const card = t0Card(inner);
    const dialogue = [
      ['00A4040001AA00', '6700'],
      ['00B00000000100', '6700'],
      ['00A4040001AA', '6104'],
      ['00C0000001', '016103'],
      ['00C0000000', '6C03'],
      ['00C0000003', '0203049000'],
      ['00B0000000', '6C04'],
      ['00B0000004', '010203049000'],
    ];
    for (const [command, answer] of dialogue) assert.equal(await wire(card, command), answer, command);
    assert.deepEqual(inner.commands, ['00A4040001AA00', '00B0000000']);
  });

  it('gives no Le to a card that refuses one', async () => {
    const card = t0Card(scriptedCard((command) => (command === '00D6000001AA' ? '9000' : '6700')));
    assert.equal(await wire(card, '00D6000001AA'), '9000');
  });

  it('carries long commands in envelopes, and long answers in pieces', () => {
    const echo = { atr: reading().atr, process: (bytes) => encodeResponse(0x9000, parseCommand(bytes).data) };
    const data = Uint8Array.from({ length: 700 }, (_, index) => index);
    return withCard(t0Card(echo), {}, async (card) => {
      assert.deepEqual(await card.transmit({ cla: 0, ins: 0x10, p1: 0, p2: 0, data, extended: true }), {
        data,
        sw: 0x9000,
      });
    });
  });
});
