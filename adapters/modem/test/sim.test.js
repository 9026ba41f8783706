import assert from 'node:assert/strict';
import { AddressBook, AddressBookEditor, fromHex, Pin } from '@cardframe/sdk';
import { until } from '../../../test/support/run.js';
import { NAMES, namesOn, sim, useModems } from './support.js';

const NOISE = ['RING', '+CREG: 1,"00C3","A13F"', '+CPIN: READY', 'NO CARRIER', '\0\xff', '+CMT: "+1555",,""\r\nERROR'];
const HABITS = {
  'does as it is asked': {},
  'keeps its echo on': { refuses: /^ATE0/ },
  'knows only AT+CSIM': { refuses: /^(?!AT\+CSIM)/ },
  'puts unsolicited lines everywhere': { noise: NOISE },
  'answers in pieces, in lower case and without quotes': { split: true, lowerCase: true, unquoted: true },
  'fetches responses itself': { fetches: 'always', refuses: /"..C0/ },
  'fetches responses but keeps the first status': { fetches: 'keepingStatus', refuses: /"..C0/ },
  'refuses GET RESPONSE, and wants Le': { fetches: 'withLe', refuses: /"..C0/ },
  'refuses selection by name and path, and searching': { refuses: /"..(A40[48]|A2)/ },
};

describe('a SIM in a modem', () => {
  const { begin } = useModems();

  for (const generation of ['uicc', 'gsm']) {
    const refuses = generation === 'gsm' ? /"00/ : /"A0/;
    for (const [title, habits] of Object.entries({ ...HABITS, 'refuses the other class': { refuses } })) {
      it(`is read and written as a ${generation} card when the modem ${title}`, async () => {
        const { card, errors } = await begin(sim({ generation }), habits);
        assert.deepEqual([card.types[1], card.atr.length, card.reader.type], [generation, 0, 'contact']);
        await card.features.get(AddressBookEditor).add({ name: 'Ada', phones: [{ number: '123' }] });
        assert.deepEqual([await namesOn(card), errors], [[...NAMES, 'Ada'], []]);
      });
    }
  }

  for (const [what, generation, refuses] of [
    ['AT+CSIM', 'uicc', /CSIM/],
    ['class A0', 'gsm', /"A0/],
  ]) {
    it(`says so when the modem refuses ${what} and there is no way round`, async () => {
      const { card, errors } = await begin(sim({ generation }), { refuses });
      assert.deepEqual([card.types, errors.map(({ code }) => code)], [[], ['NOT_SUPPORTED']]);
      assert.ok(errors[0].message.includes(what), errors[0].message);
    });
  }

  it('says so when the modem refuses GET RESPONSE and there is no way round', async () => {
    const { card } = await begin(sim({ generation: 'uicc' }), { refuses: /"..C0/ });
    await assert.rejects(namesOn(card), { code: 'NOT_SUPPORTED', message: /GET RESPONSE/ });
  });

  it('fails, and gives no shorter list, whichever command the modem refuses once', async () => {
    const { fake, card } = await begin(sim());
    await namesOn(card);
    fake.lines.length = 0;
    await namesOn(card);
    const count = fake.apdus.length;
    for (let failing = 1; failing <= count; failing++) {
      let seen = 0;
      fake.intercept = (line) => (line.includes('CSIM') && ++seen === failing ? ['+CME ERROR: 100'] : undefined);
      await assert.rejects(namesOn(card), { code: 'READER_FAILED' });
      assert.deepEqual(await namesOn(card), NAMES);
    }
  });

  it('is read after the modem has selected something else', async () => {
    const { fake, card } = await begin(sim());
    await namesOn(card);
    fake.card.process(fromHex('00A4080C047F206F07'));
    assert.deepEqual(await namesOn(card), NAMES);
  });

  it("keeps off the modem's channel with logicalChannel, and gives its own back", async () => {
    const emulated = sim();
    const intercept = () => void emulated.process(fromHex('00A4080C022FE2'));
    const { manager, card } = await begin(emulated, { intercept }, { logicalChannel: true });
    assert.deepEqual(await namesOn(card), NAMES);
    await manager.stop();
    assert.deepEqual(emulated.process(fromHex('0070000001')), fromHex('019000'));
  });

  it('says so when there is no logical channel', async () => {
    const { errors } = await begin(sim({ generation: 'gsm' }), {}, { logicalChannel: true });
    assert.match(errors[0].message, /leave out the option logicalChannel/);
  });

  it('presents a PIN once, and leaves the modem running and the SIM unlocked', async () => {
    const { fake, manager, card } = await begin(
      sim({ pin: '4711' }),
      { pinState: 'SIM PIN' },
      {},
      { pinPrompt: () => '4711' },
    );
    assert.deepEqual(await namesOn(card), NAMES);
    await manager.stop();
    assert.equal(fake.apdus.filter((apdu) => apdu.includes('34373131')).length, 1);
    assert.deepEqual(
      fake.lines.filter((line) => !/^AT(|E0|\+CMEE=1|\+CPIN\?|\+CSIM=.*)$/.test(line)),
      [],
    );
    fake.card.process(fromHex('00A4080C047F206F07'));
    assert.deepEqual(fake.card.process(fromHex('00B0000001')), fromHex('089000'));
  });

  for (const [what, answer, code] of [
    ['an error that quotes it', (line) => [`+CME ERROR: bad command ${line}`], 'READER_FAILED'],
    ['an answer that quotes it', (line) => [`+CSIM: ${line}`, 'OK'], 'BAD_RESPONSE'],
    ['only its echo', (line) => [line], 'TIMEOUT'],
  ]) {
    it(`neither shows nor repeats a PIN that gets ${what}`, async () => {
      const intercept = (line) => (line.includes('34373131') ? answer(line) : undefined);
      const { fake, card } = await begin(sim({ pin: '4711' }), { intercept }, { timeoutMs: 1500 });
      const error = await card.features
        .get(Pin)
        .verify('4711')
        .catch((failure) => failure);
      assert.equal(error.code, code);
      assert.doesNotMatch(`${error.message} ${error.cause}`, /4711|34373131|CSIM=/);
      assert.equal((await card.features.get(Pin).status()).triesLeft, 3);
      assert.equal(fake.apdus.filter((apdu) => apdu.includes('34373131')).length, 1);
    });
  }

  it('is announced again once a modem that wanted the PIN itself has it', async () => {
    const { fake, manager, errors } = await begin(sim(), { pinState: 'SIM PIN', guardsPin: true, verbose: true });
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['PIN_REQUIRED'],
    );
    fake.pinState = 'READY';
    assert.deepEqual(await namesOn(await manager.waitForCard({ feature: AddressBook })), NAMES);
  });

  it('is waited for while it is busy', async () => {
    const { fake, manager } = await begin(sim(), { pinState: 'busy' });
    assert.equal(manager.readers[0].state, 'busy');
    fake.pinState = 'READY';
    assert.deepEqual(await namesOn(await manager.waitForCard()), NAMES);
  });

  for (const [errors, habits] of Object.entries({
    numbered: {},
    verbose: { verbose: true },
    bare: { refuses: /CMEE/ },
  })) {
    it(`is seen to come, and to go in mid-read, with no notice and ${errors} errors`, async () => {
      const { fake, manager, errors } = await begin(undefined, habits);
      assert.deepEqual([manager.readers[0].state, errors], ['empty', []]);
      fake.card = sim();
      const card = await manager.waitForCard();
      fake.intercept = (line) => void (line.includes('"00B202') && (fake.card = undefined));
      await assert.rejects(namesOn(card), { code: 'CARD_REMOVED' });
      await until(() => manager.readers[0].state === 'empty');
    });
  }
});
