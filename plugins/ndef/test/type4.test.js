import assert from 'node:assert/strict';
import { CardframeError, fromHex, toHex } from '@cardframe/core';
import { Ndef } from '@cardframe/ndef';
import { ndefCard, ndefEmulator } from '@cardframe/ndef/emulator';
import fc from 'fast-check';
import { damage } from './arbitraries.js';
import { messageOf, SEEDED, UID, watched, withNdef, withTag, writesOf } from './tags.js';

const type4 = (options) => ndefCard({ chip: 'type4', ...options });
const withContainer = (container, file = '0003D00000') =>
  ndefEmulator.load({ chip: 'type4', uid: UID, container, file });
const read = (tag) => withNdef(tag, (ndef) => ndef.readBytes());
const write = (tag, message) => withNdef(tag, (ndef) => ndef.writeBytes(message));

describe('a Type 4 tag', () => {
  it('gets the commands of the specification', async () => {
    const tag = watched(type4());
    await write(tag, fromHex('D00000'));
    const container = ['00A4040007D276000085010100', '00A4000C02E103', '00B000000F'];
    assert.deepEqual(tag.commands, [
      ...['FFCA000000', ...container, ...container, '00A4000C02E104'],
      ...['00D60000020000', '00D6000203D00000', '00D60000020003'],
    ]);
  });

  for (const [options, capacity] of [
    [{ version: 1, fileSize: 300 }, 298],
    [{ mle: 15, mlc: 2, fileSize: 300 }, 298],
    [{ mle: 0xffff, mlc: 0xffff, fileSize: 4096 }, 4094],
    [{ mle: 255, mlc: 255, fileSize: 0xfffe }, 0x7ffe],
    [{ version: 3, mle: 255, mlc: 255, fileSize: 70_000 }, 69_996],
  ]) {
    it(`holds ${capacity} bytes with ${JSON.stringify(options)}`, async () => {
      const tag = watched(type4(options));
      await withNdef(tag, async (ndef) => {
        assert.deepEqual(await ndef.status(), { tagType: 4, formatted: true, writable: true, capacity });
        await assert.rejects(ndef.writeBytes(messageOf(capacity + 1)), { code: 'DOES_NOT_FIT' });
        assert.deepEqual(writesOf(tag), []);
        await ndef.writeBytes(messageOf(capacity));
        assert.deepEqual(await ndef.readBytes(), messageOf(capacity));
      });
    });
  }

  it('with MLc 1 takes only the lengths that one byte can change', async () => {
    const tag = watched(type4({ mlc: 1 }));
    await assert.rejects(write(tag, messageOf(300)), { code: 'NOT_SUPPORTED' });
    assert.deepEqual(writesOf(tag), []);
    await write(tag, messageOf(255));
    assert.deepEqual(await read(tag), messageOf(255));
  });

  const onRead = (answer) => (command, pass) => (command.startsWith('00B0') ? answer(command, pass) : pass(command));
  for (const [name, quirk] of Object.entries({
    'gives 7 bytes at most': onRead((command, pass) => `${pass(command).slice(0, -4).slice(0, 14)}9000`),
    'gives more than was asked for': onRead((command, pass) => `${pass(`${command.slice(0, 8)}80`).slice(0, -4)}9000`),
    'overstates MLe': onRead((command, pass) => (fromHex(command)[4] > 32 ? '6700' : pass(command))),
    'selects only with P2 00': (command, pass) =>
      command.startsWith('00A4000C') ? '6A86' : pass(command.replace(/^00A40000/, '00A4000C')),
  })) {
    it(`is read if it ${name}`, async () => {
      const message = messageOf(100);
      assert.deepEqual(await read(watched(type4({ message, mle: 255 }), quirk)), message);
    });
  }

  it('follows the file ID of a longer container', async () => {
    const tag = withContainer('0017 21 003B 0034 0406 0001 0080 00 00 0506 E105 0080 82 83');
    assert.equal(toHex(await read(tag)), 'D00000');
  });

  it('is read after another program has selected something else', () =>
    withTag(type4({ message: messageOf(9) }), async (card) => {
      await card.transmit(fromHex('00A4000C02E103'));
      const ndef = card.features.get(Ndef);
      assert.deepEqual(await Promise.all([ndef.readBytes(), ndef.readBytes()]), [messageOf(9), messageOf(9)]);
    }));

  for (const access of ['FF', '80']) {
    it(`with write access ${access} is read and not written`, async () => {
      const tag = watched(withContainer(`000F 20 003B 0034 0406 E104 0080 00 ${access}`));
      await assert.rejects(write(tag, messageOf(9)), { code: 'READ_ONLY' });
      assert.deepEqual(writesOf(tag), []);
      assert.equal(toHex(await read(tag)), 'D00000');
    });
  }

  for (const [name, container, code, file] of [
    ['proprietary read access', '000F 20 003B 0034 0406 E104 0080 80 80', 'ACCESS_DENIED'],
    ['a newer version', '000F 40 003B 0034 0406 E104 0080 00 00', 'NOT_SUPPORTED'],
    ['no NDEF file', '000F 20 003B 0034 0506 E104 0080 00 00', 'BAD_DATA'],
    ['a length beyond its file', '000F 20 003B 0034 0406 E104 0080 00 00', 'BAD_DATA', '007F'],
  ]) {
    it(`with ${name} gives ${code}`, () => assert.rejects(read(withContainer(container, file)), { code }));
  }

  it('that answers reads with nothing gives an error at once', () => {
    const tag = watched(type4({ message: messageOf(9) }), (command, pass) =>
      command.startsWith('00B00002') ? '9000' : pass(command),
    );
    return assert.rejects(read(tag), { code: 'BAD_DATA' });
  });

  it('with any container gives a typed error or a true result', async () => {
    const property = fc.asyncProperty(damage(14), fc.constantFrom(2, 3), async (changes, version) => {
      const tag = watched(type4({ version, message: messageOf(40) }), (command, pass) => {
        const answer = fromHex(pass(command));
        if (command === '00B000000F' && answer.length === 17) for (const [at, byte] of changes) answer[at] = byte;
        return toHex(answer);
      });
      const typed = (error) => assert.ok(error instanceof CardframeError && error.code !== 'PLUGIN_FAILED', error);
      await withNdef(tag, async (ndef) => {
        await ndef.read().catch(typed);
        const check = async () => assert.deepEqual(await ndef.readBytes(), messageOf(70));
        await ndef.writeBytes(messageOf(70)).then(check, typed);
      });
    });
    await fc.assert(property, { ...SEEDED, numRuns: 300 });
  });
});
