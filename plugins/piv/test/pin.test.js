import assert from 'node:assert/strict';
import { Pin } from '@cardframe/core';
import { PivBiometrics } from '@cardframe/piv';
import { pivCard } from '@cardframe/piv/emulator';
import { pin, presentsPin, watched, withBadge } from './support.js';

const withPin = (badge, test, options) => withBadge(badge, (features) => test(features.get(Pin), features), options);

describe("a PIV card's PIN", () => {
  for (const [form, quirk] of Object.entries({
    '63Cx': undefined,
    '630x': (command, pass) => pass(command).replace(/^63C([1-9])$/, '630$1'),
  })) {
    it(`counts down in ${form}, keeps the last try, and is unblocked by the PUK`, () =>
      withPin(watched(pivCard(), quirk), async (feature) => {
        assert.deepEqual(await feature.status(), { name: 'PIN', enabled: true, triesLeft: 3 });
        await assert.rejects(feature.verify('000000'), { code: 'PIN_WRONG', triesLeft: 2 });
        await assert.rejects(feature.change('000000', '222222'), { code: 'PIN_WRONG', triesLeft: 1 });
        await assert.rejects(feature.verify('000000'), { code: 'PIN_LAST_TRY' });
        await assert.rejects(feature.verify('000000', { allowLastTry: true }), { code: 'PIN_BLOCKED', message: /PUK/ });
        await assert.rejects(feature.verify(pin), { code: 'PIN_BLOCKED', message: /PUK/ });
        assert.equal((await feature.status()).triesLeft, 0);
        await assert.rejects(feature.unblock('00000000', '654321'), {
          code: 'PIN_WRONG',
          message: /PUK/,
          triesLeft: 2,
        });
        await feature.unblock('12345678', '654321');
        await feature.change('654321', '11223344');
        await feature.verify('11223344');
      }));
  }

  it("keeps the PUK's last try, once it knows of it", () =>
    withPin(pivCard(), async (feature) => {
      for (const code of ['PIN_WRONG', 'PIN_WRONG', 'PIN_LAST_TRY']) {
        await assert.rejects(feature.unblock('00000000', pin), { code });
      }
    }));

  for (const answer of ['63C3', '6300', '6A80', '9000']) {
    it(`asks once where an empty VERIFY always says ${answer}`, () => {
      const badge = watched(pivCard(), (command) => (command === '00200080' ? answer : undefined));
      const test = async (_, features) => {
        assert.ok((await features.get(PivBiometrics).face()) && (await features.get(PivBiometrics).fingerprints()));
        assert.equal(badge.commands.filter(presentsPin).length, 1);
      };
      return withPin(badge, test, { pinPrompt: () => pin });
    });
  }

  it('sends nothing that cannot be a PIN', () => {
    const badge = watched(pivCard());
    return withPin(badge, async (feature) => {
      for (const call of [
        () => feature.verify('1234'),
        () => feature.verify('123456789'),
        () => feature.verify('12345é'),
        () => feature.change(pin, 'abcdef'),
        () => feature.change(pin, 123456),
        () => feature.unblock(undefined, pin),
      ]) {
        await assert.rejects(call, { code: 'PIN_INVALID' }, String(call));
      }
      await assert.rejects(feature.disable(pin), { code: 'NOT_SUPPORTED' });
      await assert.rejects(feature.verify(pin, { name: 'Global PIN' }), { code: 'NOT_SUPPORTED' });
      assert.equal(badge.commands.some(presentsPin), false);
    });
  });

  for (const [primaryPin, name] of Object.entries({ application: 'PIN', global: 'Global PIN' })) {
    it(`asks for the ${name} where that is the primary one, and reaches both by name`, () => {
      const values = { PIN: pin, 'Global PIN': '87654321' };
      const asked = [];
      const test = async (feature, features) => {
        await features.get(PivBiometrics).face();
        assert.deepEqual(asked, [name]);
        await feature.change(undefined, '777777', { name: 'global' });
        await feature.verify('777777', { name: 'Global PIN' });
        await feature.verify(pin, { name: 'PIN' });
        await assert.rejects(feature.unblock('12345678', pin, { name: 'Global PIN' }), { code: 'NOT_SUPPORTED' });
      };
      const pinPrompt = (request) => asked.push(request.name) && values[request.name];
      return withPin(pivCard({ globalPin: '87654321', primaryPin }), test, { pinPrompt });
    });
  }

  it('is never sent over a contactless reader', () => {
    const badge = watched(pivCard({ interface: 'contactless' }));
    return withPin(badge, async (feature) => {
      assert.deepEqual(await feature.status(), { name: 'PIN', enabled: true });
      await assert.rejects(feature.verify(pin), { code: 'ACCESS_DENIED' });
      await assert.rejects(feature.unblock('12345678', pin), { code: 'ACCESS_DENIED' });
      assert.equal(badge.commands.some(presentsPin), false);
    });
  });
});
