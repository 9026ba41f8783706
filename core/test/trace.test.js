import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { formatTraceEntry, fromHex } from '@cardframe/core';
import { scriptedCard } from '@cardframe/testing';
import { ATR, cardPlugin, counting, useBench, Vault, vaultCard, vaultPlugin } from './support.js';

describe('the APDU log', () => {
  const bench = useBench();
  const knowing = (more) => cardPlugin('knowing', async () => ({ types: ['known'], features: [] }), more);

  /** The `bytes` of each entry. `answers` is the one answer to everything, or a list. */
  async function logged(command, answers, { atr, ...options } = {}) {
    const entries = [];
    const emulated = scriptedCard(() => (Array.isArray(answers) ? answers.shift() : answers), atr);
    const card = await bench(emulated, { onTrace: (entry) => entries.push(entry), ...options }).card();
    await card.transmit(typeof command === 'string' ? fromHex(command) : command);
    return entries.map(({ bytes }) => bytes);
  }

  async function lines(options) {
    const written = [];
    const logger = { debug: (line) => written.push(line), warn: assert.fail };
    const { card, clock } = bench(
      scriptedCard(() => clock.wait(12).then(() => '6A82')),
      { logger, ...options },
    );
    await (await card()).transmit(fromHex('00A4040002A000'));
    return written;
  }

  it('is off by default', async () => {
    assert.deepEqual(await lines(), []);
  });

  it('shows reader, direction, name, bytes, meaning and time taken', async () => {
    assert.deepEqual(await lines({ verbose: true }), [
      '[R] > SELECT  00 A4 04 00 02 A0 00',
      '[R] < SELECT  6A 82  (file or application not found, 12.0 ms)',
    ]);
  });

  it("takes a plugin's names for commands and status words", async () => {
    const plugin = knowing({ describeCommand: () => ({ name: 'OPEN\x1b' }), describeStatus: () => 'no door' });
    const [, answer] = await lines({ verbose: true, plugins: [plugin] });
    assert.equal(answer, '[R] < OPEN\\u001b  6A 82  (no door, 12.0 ms)');
  });

  it('tells a plugin the ATR, and what is selected', async () => {
    const seen = [];
    const plugin = knowing({ describeCommand: (_command, context) => void seen.push(context) });
    const card = await bench(vaultCard(), { plugins: [plugin], onTrace: () => undefined }).card();
    await card.transaction(async (channel) => {
      for (const hex of ['00A4040001AA', '00A4040001BB', '00B0000000']) await channel.transmit(fromHex(hex));
    });
    assert.deepEqual(seen.at(-1), { selected: fromHex('AA'), atr: card.atr });
  });

  it('masks personal data unless it is asked for', async () => {
    assert.deepEqual(await logged('00B2010402', 'AABB9000'), ['00 B2 01 04 02', '** ** 90 00']);
    assert.deepEqual(await logged('00DC010402AABB', '9000'), ['00 DC 01 04 02 ** **', '90 00']);
    assert.equal((await logged('00B2010402', 'AABB9000', { includePersonal: true }))[1], 'AA BB 90 00');
  });

  it('masks the standard PIN commands of an unknown card, in any class, and hides their length', async () => {
    for (const cla of ['00', 'A0', '80', '0C', '41', 'FF']) {
      for (const ins of ['20', '21', '24', '26', '28', '2C']) {
        const [command] = await logged(`${cla}${ins}00010431323334`, '9000', { includePersonal: true });
        assert.equal(command, `${cla} ${ins} 00 01 [secret]`);
      }
    }
  });

  it('masks keys, and the data of a command that nobody knows', async () => {
    for (const header of ['00DB3FFF', '80D80000', '80E20000', 'FF820000', '00870000', '00FE0000']) {
      assert.match((await logged(`${header}02AABB`, '9000', { includePersonal: true }))[0], /^(\w\w ){4}\[secret]$/);
    }
  });

  it('masks a secret that is fetched, chained or enveloped', async () => {
    const all = { includePersonal: true };
    assert.equal((await logged('A088000001AA', ['9F02', 'AABB9000'], all))[3], '[secret] 90 00');
    assert.equal((await logged('00C0000002', 'AABB9000', all))[1], '[secret] 90 00');
    const verify = { cla: 0, ins: 0x20, p1: 0, p2: 1, data: counting(300) };
    for (const command of [verify, { ...verify, extended: true }]) {
      for (const atr of Object.values(ATR)) {
        assert.doesNotMatch((await logged(command, '9000', { ...all, atr })).join(), /31 32|09 0A/);
      }
    }
  });

  it('lets a plugin mask more, but not unmask a PIN', async () => {
    const saying = (describeCommand) => ({ includePersonal: true, plugins: [knowing({ describeCommand })] });
    const strict = saying(() => ({ response: 'secret' }));
    const lax = saying(() => ({ data: 'public' }));
    assert.equal((await logged('00B0000002', 'AABB9000', strict))[1], '[secret] 90 00');
    assert.equal((await logged('002000010431323334', '9000', lax))[0], '00 20 00 01 [secret]');
    assert.deepEqual(
      await logged(
        '00D6000001AA',
        'BB9000',
        saying(() => assert.fail('mine')),
      ),
      ['00 D6 00 00 [secret]', '[secret] 90 00'],
    );
  });

  it('shows both sides of a layer such as secure messaging', async () => {
    const written = [];
    const onTrace = (entry) => written.push(formatTraceEntry(entry).replace(/ {2}\(.*/, ''));
    const card = await bench(vaultCard(), { onTrace }).card();
    const layer = (next) => (command) => next({ ...command, cla: 0x0c });
    await card.transaction((channel) => channel.wrap(layer).transmit(fromHex('002000010131')));
    assert.deepEqual(written, [
      '[R] >> VERIFY  00 20 00 01 [secret]',
      '[R] > VERIFY  0C 20 00 01 [secret]',
      '[R] < VERIFY  6D 00',
      '[R] << VERIFY  6D 00',
    ]);
  });

  it('keeps a PIN out of entries and errors when the card leaves in the middle of VERIFY', async () => {
    const entries = [];
    const emulated = vaultCard();
    const options = { plugins: [vaultPlugin()], includePersonal: true, onTrace: (entry) => entries.push(entry) };
    const { card, reader } = bench(emulated, options);
    const { process } = emulated;
    emulated.process = (bytes) => {
      if (bytes[1] === 0x20 && bytes.length > 5) reader.remove();
      return process(bytes);
    };
    const error = await (
      await card()
    ).features
      .get(Vault)
      .read({ pin: '987654' })
      .catch((thrown) => thrown);
    assert.equal(error.code, 'CARD_REMOVED');
    assert.match(entries.at(-1).meaning, /^no answer: /);
    assert.doesNotMatch(inspect([error, entries], { depth: 9 }), /987654|39 ?38 ?37|57, 56/);
  });

  it("takes nothing for public in a vendor's class, nor an answer that may be a one-time code", async () => {
    for (const header of ['80040000', '90440000', '80A40000', '80CA0000', '80840000', '00A20001', '00A50000']) {
      assert.deepEqual((await logged(`${header}02AABB`, 'CCDD9000')).join().match(/AA BB|CC DD/), null, header);
    }
    assert.equal((await logged('A0A40000023F00', '9000'))[0], 'A0 A4 00 00 02 3F 00');
  });

  it("leaves out an adapter's error if it quotes a PIN, and keeps any other", async () => {
    const failing = async (wording) => {
      const entries = [];
      const emulated = { atr: fromHex(ATR.t1), process: (bytes) => Promise.reject(wording(Buffer.from(bytes))) };
      const card = await bench(emulated, { onTrace: (entry) => entries.push(entry) }).card();
      const error = await card.transmit(fromHex('0020000106393837363534')).catch((thrown) => thrown);
      assert.equal(error.code, 'READER_FAILED');
      return inspect([error, entries], { depth: 9 });
    };
    const wordings = [
      (bytes) => new Error(`cannot send ${bytes.toString('hex')}`),
      (bytes) => new Error(`cannot send ${inspect(bytes)}`),
      (bytes) => new Error(`cannot send ${[...bytes]}`),
      (bytes) => new Error('outer', { cause: new Error(`cannot send ${bytes}`) }),
    ];
    for (const wording of wordings) assert.doesNotMatch(await failing(wording), /cannot send/);
    assert.match(await failing(() => new Error('the cable is loose')), /the cable is loose/);
  });

  it('reports a failing sink, and the command still works', async () => {
    const { card, errors } = bench(vaultCard(), { onTrace: () => assert.fail('disk full') });
    assert.equal((await (await card()).transmit(fromHex('00A4040001AA'))).sw, 0x9000);
    assert.equal(errors[0].error.code, 'LISTENER_FAILED');
  });
});
