import assert from 'node:assert/strict';
import { CardframeError, fromHex, toHex } from '@cardframe/core';
import { ndefCard } from '@cardframe/ndef/emulator';
import fc from 'fast-check';
import { damage } from './arbitraries.js';
import { bareType2, messageOf, READERS, SEEDED, UID, watched, withNdef, writesOf } from './tags.js';

const TEL = 'D10102550531';
const read = (tag) => withNdef(tag, async (ndef) => toHex(await ndef.readBytes()));
const write = (tag, message) => withNdef(tag, (ndef) => ndef.writeBytes(message));

async function refusesUntouched(tag, message, error) {
  await assert.rejects(write(tag, message), error);
  assert.deepEqual(writesOf(tag), []);
}

describe('a Type 2 tag', () => {
  for (const [chip, capacity] of Object.entries({ ultralight: 46, ntag213: 137, ntag215: 492, ntag216: 868 })) {
    it(`${chip} holds ${capacity} bytes and no more`, async () => {
      const tag = watched(ndefCard({ chip }));
      await refusesUntouched(tag, messageOf(capacity + 1), {
        code: 'DOES_NOT_FIT',
        message: RegExp(`for ${capacity}`),
      });
      await withNdef(tag, async (ndef) => {
        assert.deepEqual(await ndef.status(), { tagType: 2, formatted: true, writable: true, capacity });
        await ndef.writeBytes(messageOf(capacity));
        assert.deepEqual(await ndef.readBytes(), messageOf(capacity));
      });
    });
  }

  for (const [name, reader] of Object.entries(READERS)) {
    it(`is filled and read through a reader that ${name}`, async () => {
      for (const [cc, pages, size] of [
        ['E1100600', 16, 46],
        ['E1101200', 40, 142],
        ['E1101200', 45, 142],
      ]) {
        const tag = bareType2({ cc, pages, reader });
        await write(tag, messageOf(size));
        assert.equal(tag.hex(18, size), toHex(messageOf(size)));
        assert.equal(await read(tag), toHex(messageOf(size)));
      }
    });
  }

  it('is written exactly: length 0, the rest, then the length', async () => {
    const tag = bareType2({ data: '0103A00C34 0303D00000 FE' });
    await write(tag, fromHex(TEL));
    assert.deepEqual(writesOf(tag), [
      'FFD6000504340300FE',
      'FFD600060401025505',
      'FFD600070431FE0000',
      'FFD6000504340306D1',
    ]);
  });

  it('takes one length byte up to 254 and three from 255', async () => {
    const tag = bareType2({ cc: 'E1103E00', pages: 135 });
    await write(tag, messageOf(254));
    assert.deepEqual([tag.hex(16, 3), tag.hex(272, 1)], ['03FED5', 'FE']);
    await write(tag, messageOf(255));
    assert.deepEqual([tag.hex(16, 5), tag.hex(275, 1)], ['03FF00FFD5', 'FE']);
  });

  it('reads no further than the message', async () => {
    const tag = bareType2({ cc: 'E1106D00', pages: 231, data: `0306${TEL}FE` });
    await read(tag);
    assert.deepEqual(tag.commands, ['FFCA000000', 'FFB0000310']);
  });

  for (const [name, data, message] of [
    ['padding, proprietary and unknown TLVs', `0000 FD0203FF 7701FE FDFF000103 00 0306${TEL}`, TEL],
    ['a long length that could be short', `03FF0006${TEL}`, TEL],
    ['only the first of two messages', `0306${TEL} 0303D00000`, TEL],
    ['nothing behind a terminator', `FE 0306${TEL}`, ''],
    ['nothing in zeros', '00', ''],
  ]) {
    it(`reads ${name}`, async () => assert.equal(await read(bareType2({ data })), message));
  }

  it('goes around lock and reserved bytes, and leaves them as they are', async () => {
    // Two lock bytes at 48, and seven reserved bytes at 34: one whole page, and parts of two.
    const tag = bareType2({ data: '0103300C34 0203220704 0300FE', at: { 34: 'A1A2A3A4A5A6A7' } });
    const message = toHex(messageOf(123));
    await refusesUntouched(tag, messageOf(124), { code: 'DOES_NOT_FIT' });
    await write(tag, fromHex(message));
    const parts = [message.slice(0, 12), 'A1A2A3A4A5A6A7', message.slice(12, 26), '0000', message.slice(26)];
    assert.equal(tag.hex(16, 144), `0103300C340203220704037B${parts.join('')}`);
    assert.ok(!writesOf(tag).some((command) => command.startsWith('FFD60009')));
    assert.equal(await read(tag), message);
  });

  it('reads a tag whose size does not count its reserved bytes', async () => {
    const message = toHex(messageOf(41));
    const data = `0203200404 0329${message.slice(0, 18)} AAAAAAAA ${message.slice(18)}`;
    assert.equal(await read(bareType2({ cc: 'E1100600', data })), message);
  });

  it('keeps the TLVs behind the message, but not leftovers that look like one', async () => {
    const tag = bareType2({ data: '0303D00000 00 FD02AABB 0103A00C34 FE' });
    await write(tag, fromHex(TEL));
    assert.equal(tag.hex(16, 18), `0306${TEL}FD02AABB0103A00C34FE`);
    const leftovers = bareType2({ data: '0300 FD02AABB 77' });
    await write(leftovers, fromHex(TEL));
    assert.equal(leftovers.hex(16, 9), `0306${TEL}FE`);
  });

  it('refuses a length that runs past the data area, and can be written over', async () => {
    const tag = bareType2({ data: '03FF0400' });
    await assert.rejects(read(tag), { code: 'BAD_DATA' });
    await write(tag, fromHex(TEL));
    assert.equal(await read(tag), TEL);
  });

  it('is not formatted behind its back', async () => {
    const tag = bareType2({ cc: '00000000', data: 'FFFFFFFF' });
    await withNdef(tag, async (ndef) => {
      assert.deepEqual(await ndef.read(), []);
      assert.equal((await ndef.status()).formatted, false);
    });
    await refusesUntouched(tag, fromHex(TEL), { code: 'NOT_SUPPORTED', message: /not formatted/ });
  });

  for (const [name, options, code, length = 100] of [
    ['read-only', { cc: 'E110120F' }, 'READ_ONLY'],
    ['of proprietary access', { cc: 'E1101288' }, 'READ_ONLY'],
    ['of a newer version', { cc: 'E1201200' }, 'NOT_SUPPORTED'],
    ['with a static lock bit', { at: { 11: '01' } }, 'READ_ONLY'],
    ['that calls an NTAG213 a 216', { cc: 'E1106D00' }, 'DOES_NOT_FIT', 150],
    ['that counts its configuration pages', { cc: 'E1101400' }, 'DOES_NOT_FIT', 150],
    ['that calls an NTAG212 a 213', { pages: 41, at: { 147: 'BD' } }, 'DOES_NOT_FIT', 130],
    ['that calls an NTAG203 a 215', { cc: 'E1103E00', pages: 42 }, 'DOES_NOT_FIT', 145],
    ['that calls an Ultralight C a 215', { cc: 'E1103E00', pages: 44 }, 'DOES_NOT_FIT', 150],
    ['that runs into the configuration of an NTAG I2C', { cc: 'E110EA00', pages: 234 }, 'DOES_NOT_FIT', 900],
    ['that calls an Ultralight an NTAG', { pages: 16 }, 'DOES_NOT_FIT'],
    ['without a data area', { cc: 'E1100000' }, 'DOES_NOT_FIT', 0],
  ]) {
    it(`${name} is refused before any write`, () => refusesUntouched(bareType2(options), messageOf(length), { code }));
  }

  for (const [chip, size, lockPage, locked] of [
    ['ntag213', '12', 40, 18],
    ['ntag215', '3E', 130, 32],
    ['ntag215', '3F', 130, 32],
    ['ntag216', '6D', 226, 32],
    ['ntag216', '6F', 226, 32],
  ]) {
    const tagWith = (page, hex) =>
      ndefCard({ chip, message: fromHex(TEL), pages: { 3: fromHex(`E110${size}00`), [page]: fromHex(hex) } });

    it(`${chip} of size ${size} with a dynamic lock bit keeps its message`, async () => {
      const tag = tagWith(lockPage, '020000BD');
      await assert.rejects(write(tag, messageOf(130)), { code: 'READ_ONLY', message: RegExp(`Page ${locked} `) });
      assert.equal(await read(tag), TEL);
    });

    it(`${chip} of size ${size} with a password on its later pages keeps its message`, async () => {
      const tag = tagWith(lockPage + 1, '04000010');
      await assert.rejects(write(tag, messageOf(130)), { code: 'READ_ONLY', message: /password.*page 16/ });
      assert.equal(await read(tag), TEL);
      await write(tag, messageOf(30));
    });
  }

  for (const auth0 of ['28', '29', '2A']) {
    it(`that halts at any refusal is filled though a password hides its pages from ${auth0} on`, async () => {
      const card = ndefCard({ pages: { 41: fromHex(`040000${auth0}`), 42: fromHex('80050000') } });
      let halted = false;
      const tag = watched(card, (command, pass) => {
        const answer = halted ? '6300' : pass(command);
        halted = answer === '6300';
        return answer;
      });
      await write(tag, messageOf(137));
      assert.equal(await read(tag), toHex(messageOf(137)));
    });
  }

  it('is written over a message that quotes its UID', async () => {
    for (const address of [64, 76, 80]) {
      const tag = bareType2({ at: { [address]: UID } });
      await write(tag, messageOf(address - 18));
      assert.equal(await read(tag), toHex(messageOf(address - 18)));
    }
  });

  it('is not written where a read past its end gives page 0 again', async () => {
    const small = ndefCard({ chip: 'ultralight', pages: { 3: fromHex('E1101200') } });
    const tag = watched(small, (command, pass) => pass(command.replace(/^FFB000[12]/, 'FFB0000')));
    await refusesUntouched(tag, messageOf(48), { code: 'DOES_NOT_FIT' });
  });

  it('is written if a dynamic lock bit turns out to lock nothing', async () => {
    const tag = bareType2({ data: '0103A01044 0300FE', at: { 160: '01' } });
    await write(tag, messageOf(100));
    assert.equal(await read(tag), toHex(messageOf(100)));
  });

  it('is written where its locks allow', async () => {
    const tag = bareType2({ data: '0103A00C34 0300FE', at: { 10: '18', 160: '08' } });
    await write(tag, messageOf(60));
    assert.equal(await read(tag), toHex(messageOf(60)));
  });

  it('does not pass off the pages that a password hides', async () => {
    const pages = { 41: fromHex('04000008'), 42: fromHex('80050000') };
    for (const length of [14, 18]) {
      const card = ndefCard({ message: messageOf(length), pages });
      const withoutUid = watched(card, (command, pass) => (command.startsWith('FFCA') ? '6A81' : pass(command)));
      for (const tag of [card, withoutUid])
        await assert.rejects(read(tag), { code: 'CARD_REFUSED', message: /page 8/ });
    }
  });

  it('notices a write that the reader only claims', async () => {
    const card = ndefCard({ message: messageOf(30) });
    const tag = watched(card, (command, pass) => (command.startsWith('FFD60008') ? '9000' : pass(command)));
    await assert.rejects(write(tag, messageOf(30, 9)), { code: 'CARD_REFUSED', message: /Page 8/ });
    assert.equal(await read(card), '');
  });

  it('reports progress, and stops when aborted', async () => {
    await withNdef(ndefCard(), async (ndef) => {
      const steps = [];
      await ndef.writeBytes(messageOf(40), { onProgress: (step) => steps.push(step) });
      assert.deepEqual(steps.at(-1), { done: steps.length, total: steps.length });
      const stop = new AbortController();
      const options = { signal: stop.signal, onProgress: () => stop.abort() };
      await assert.rejects(ndef.writeBytes(messageOf(50), options), { code: 'ABORTED' });
      assert.deepEqual(await ndef.read(), []);
      await assert.rejects(ndef.writeBytes(fromHex('D1')), { code: 'BAD_DATA' });
    });
  });

  it('with any content gives a typed error or a true result, and is written only in its data area', async () => {
    const property = fc.asyncProperty(damage(30), fc.integer({ min: 3, max: 170 }), async (changes, length) => {
      const tag = bareType2({ data: `0103A00C34 0203500404 0306${TEL} FD0100 FE` });
      for (const [index, byte] of changes) tag.memory[12 + index] = byte;
      const typed = (error) => assert.ok(error instanceof CardframeError && error.code !== 'PLUGIN_FAILED', error);
      await withNdef(tag, async (ndef) => {
        await ndef.read().catch(typed);
        const check = async () => assert.deepEqual(await ndef.readBytes(), messageOf(length));
        await ndef.writeBytes(messageOf(length)).then(check, typed);
      });
      for (const command of writesOf(tag)) assert.ok(fromHex(command)[3] >= 4 && fromHex(command)[3] < 40, command);
    });
    await fc.assert(property, { ...SEEDED, numRuns: 400 });
  });
});
