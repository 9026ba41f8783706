import assert from 'node:assert/strict';
import { simCard, simEmulator } from '@cardframe/sim/emulator';
import { ascii, GENERATIONS, people, presentsSecret, withSim } from './support.js';

for (const generation of GENERATIONS) {
  describe(`the PINs of a ${generation} card`, () => {
    const locked = (options) => simCard({ generation, pin: '4321', capacity: 2, contacts: people(1), ...options });
    const cla = generation === 'gsm' ? 'A0' : '00';
    const field = (digits) => ascii(digits).padEnd(16, 'F');

    it('tell their state without spending a try', () =>
      withSim(locked({ triesLeft: 2 }), async ({ pin, commands }) => {
        assert.deepEqual(await pin.status(), { name: 'PIN1', enabled: true, triesLeft: 2, pukTriesLeft: 10 });
        assert.deepEqual(await pin.status({ name: 'pin2' }), {
          name: 'PIN2',
          enabled: true,
          triesLeft: 3,
          pukTriesLeft: 10,
        });
        await assert.rejects(pin.status({ name: 'PIN3' }), { code: 'INVALID_ARGUMENT' });
        assert.deepEqual(commands.filter(presentsSecret), []);
      }));

    it('are changed, switched and unblocked with the commands of the specification', () =>
      withSim(locked(), async ({ pin, commands }) => {
        await pin.change('4321', '000000');
        await pin.disable('000000');
        assert.equal((await pin.status()).enabled, false);
        await pin.enable('000000');
        await pin.unblock('12345678', '1111');
        await pin.verify('5678', { name: 'PIN2' });
        assert.deepEqual(commands.filter(presentsSecret), [
          `${cla}24000110${field('4321')}${field('000000')}`,
          `${cla}26000108${field('000000')}`,
          `${cla}28000108${field('000000')}`,
          `${cla}2C00${generation === 'gsm' ? '00' : '01'}10${field('12345678')}${field('1111')}`,
          `${cla}2000${generation === 'gsm' ? '02' : '81'}08${field('5678')}`,
        ]);
      }));

    it('are asked for once, and only when the card needs them', () => {
      const asked = [];
      const test = async ({ book, info }) => {
        await info.iccid();
        assert.deepEqual(asked, []);
        assert.deepEqual([(await book.list()).length, (await book.list()).length, asked], [1, 1, ['PIN1 3']]);
      };
      return withSim(locked(), test, {
        pinPrompt: ({ name, triesLeft }) => asked.push(`${name} ${triesLeft}`) && '4321',
      });
    });

    it('are never retried, keep their last try, and point to the PUK once blocked', () => {
      const test = async ({ book, pin, commands }) => {
        await assert.rejects(book.list(), { code: 'PIN_WRONG', triesLeft: 2 });
        await assert.rejects(pin.change('0000', '1111'), { code: 'PIN_WRONG', triesLeft: 1 });
        for (const call of [book.list, pin.disable]) await assert.rejects(call(), { code: 'PIN_LAST_TRY' });
        await assert.rejects(pin.verify('0000', { allowLastTry: true }), { code: 'PIN_BLOCKED' });
        await assert.rejects(book.list(), { code: 'PIN_BLOCKED', message: /PUK/ });
        assert.equal(commands.filter(presentsSecret).length, 3);
        await pin.unblock('12345678', '2222');
        assert.equal((await book.list()).length, 1);
      };
      return withSim(locked(), test, { pinPrompt: () => '0000' });
    });

    it("keep the PUK's last try too", () => {
      const sim = simEmulator.load({ ...locked().save(), pin1: { value: '4321', triesLeft: 0, pukTriesLeft: 2 } });
      return withSim(sim, async ({ pin, commands }) => {
        await assert.rejects(pin.unblock('00000000', '1111'), { code: 'PIN_WRONG', triesLeft: 1, message: /PUK1/ });
        await assert.rejects(pin.unblock('12345678', '1111'), { code: 'PIN_LAST_TRY' });
        await assert.rejects(pin.unblock('00000000', '1111', { allowLastTry: true }), {
          code: 'PIN_BLOCKED',
          message: /issuer/,
        });
        await assert.rejects(pin.unblock('12345678', '1111', { allowLastTry: true }), { code: 'PIN_BLOCKED' });
        assert.equal(commands.filter(presentsSecret).length, 2);
      });
    });

    it('are not sent when malformed or of no use', async () => {
      await withSim(locked(), async ({ pin, commands }) => {
        const calls = [
          () => pin.verify('12'),
          () => pin.change('4321', 'abcd'),
          () => pin.change('4321', 1234),
          () => pin.unblock('1234', '1111'),
          () => pin.unblock(undefined, '1111'),
        ];
        for (const call of calls) await assert.rejects(call, { code: 'PIN_INVALID' });
        await pin.enable('0000');
        assert.deepEqual(commands.filter(presentsSecret), []);
      });
      await withSim(locked({ pin: undefined }), async ({ pin, commands }) => {
        await assert.rejects(pin.change('1234', '1111'), { message: /Switch it on/ });
        await Promise.all([pin.disable(), pin.verify()]);
        assert.deepEqual(commands.filter(presentsSecret), []);
      });
    });
  });
}

describe("a UICC's way of counting tries", () => {
  it('may be 630x', () =>
    withSim(
      simCard({ pin: '4321' }),
      ({ pin }) => assert.rejects(pin.verify('0000'), { code: 'PIN_WRONG', triesLeft: 2 }),
      {
        answer: (command, pass) => pass(command).replace(/^63C/, '630'),
      },
    ));

  it('may be only the answer to a wrong PIN, which still keeps the last try', () => {
    const test = async ({ pin }) => {
      assert.deepEqual(await pin.status(), { name: 'PIN1', enabled: true });
      await assert.rejects(pin.verify('0000'), { triesLeft: 1 });
      await assert.rejects(pin.verify('4321'), { code: 'PIN_LAST_TRY' });
    };
    return withSim(simCard({ pin: '4321', triesLeft: 2 }), test, {
      answer: (command) => (/^002[0C]0001(00)?$/.test(command) ? '6700' : undefined),
    });
  });
});
