import assert from 'node:assert/strict';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { CardframeError, toHex } from '@cardframe/core';
import { openCardFile, writeCardFile } from '@cardframe/mock';
import { temporaryFolder } from '../../../test/support/run.js';
import { parseCardFile } from '../dist/card-format.js';
import { decodeText } from '../dist/text-file.js';
import { cardText, cellEmulator, emulators, READ, write } from './support.js';

function saved(content) {
  const path = join(temporaryFolder(), 'a.card.json');
  writeFileSync(path, content);
  return path;
}

const cellsIn = async (path) => toHex(await (await openCardFile(path, emulators)).process(READ)).slice(0, -4);

describe('a card file', () => {
  const text = cardText([1, 2, 3, 4]);

  it('is made with its folders and its mode, and never replaces a file', async () => {
    const path = join(temporaryFolder(), 'rack', 'reader', 'a.card.json');
    await writeCardFile(path, cellEmulator.load({ cells: [1, 2, 3, 4] }), { mode: 0o600 });
    assert.equal(statSync(path).mode & 0o777, 0o600);
    await assert.rejects(writeCardFile(path, cellEmulator.load({ cells: [] })), {
      code: 'IO_FAILED',
      message: /exists/,
    });
    assert.deepEqual(JSON.parse(readFileSync(path, 'utf8')), JSON.parse(text));
    assert.deepEqual(readdirSync(dirname(path)), ['a.card.json']);
  });

  const utf16 = (content) => Buffer.from(content, 'utf16le');
  const forms = {
    'a byte order mark and CRLF': `\ufeff${text.replaceAll(',', ',\r\n')}\r\n`,
    'UTF-16': utf16(`\ufeff${text}`),
    'UTF-16 without a mark': utf16(text),
    'big-endian UTF-16': utf16(`\ufeff${text}`).swap16(),
    'comments and a trailing comma': `// mine\n${text.replace('4]', '4, /* last */]')}`,
  };
  for (const [name, content] of Object.entries(forms)) {
    it(`is read and written with ${name}`, async () => {
      const path = saved(content);
      await (await openCardFile(path, emulators)).process(write(0, 9));
      assert.equal(await cellsIn(path), '09020304');
    });
  }

  const faults = [
    ['', /is empty/],
    [text.slice(0, 30), /not valid JSON at line 1, column \d+/],
    ['[]', /expected an object/],
    [text.replace(':1', ':"1"'), /formatVersion: expected the number 1/],
    [text.replace(':1', ':2'), /formatVersion: 2 is newer/],
    [text.replace('"cells"', '"other"'), /emulator: expected one of: cells\. For another, load its plugin/],
    [cardText('x'), /card\.cells: expected a list/],
    [text.replace('{"cells"', '{"cells":[],\n"cells"'), /key on line 2 is there twice/],
    ['['.repeat(100_000), /deeper than 64 levels/],
    [' '.repeat((16 << 20) + 1), /at most 16 MiB/],
    ['{"pin": 987654x}', /^(?!.*987654x).*not valid JSON/],
  ];
  for (const [content, message] of faults) {
    it(`is refused with its path and ${message}`, async () => {
      const path = saved(content);
      const error = await openCardFile(path, emulators).catch((thrown) => thrown);
      assert.equal(error.code, 'CARD_FILE_INVALID');
      assert.ok(error.message.startsWith(`${path}: `));
      assert.match(error.message, message);
    });
  }

  it('loads or gives a typed error, whatever its bytes', async () => {
    const damaged = fc
      .tuple(fc.nat(text.length), fc.nat(5), fc.oneof(fc.string({ maxLength: 3 }), fc.json({ maxDepth: 2 })))
      .map(([at, cut, put]) => Buffer.from(text.slice(0, at) + put + text.slice(at + cut)));
    const survives = (bytes) =>
      parseCardFile('f', decodeText(bytes), emulators).then(
        (card) => card.emulator === 'cells',
        (error) => error instanceof CardframeError && error.code === 'CARD_FILE_INVALID',
      );
    const inputs = fc.oneof(fc.uint8Array(), damaged, fc.json().map(Buffer.from));
    await fc.assert(fc.asyncProperty(inputs, survives), { seed: 7816, numRuns: 2000 });
  });

  describe('on a write', () => {
    it('is replaced whole before the card answers, and keeps its mode and its links', async () => {
      const path = saved(text);
      const link = join(temporaryFolder(), 'link.card.json');
      chmodSync(path, 0o600);
      symlinkSync(path, link);
      const { ino } = statSync(path);
      await (await openCardFile(link, emulators)).process(write(1, 7));
      assert.equal(await cellsIn(path), '01070304');
      assert.notEqual(statSync(path).ino, ino);
      assert.equal(statSync(path).mode & 0o777, 0o600);
      assert.ok(lstatSync(link).isSymbolicLink());
      assert.deepEqual(readdirSync(dirname(path)), ['a.card.json']);
    });

    it("keeps the user's comments, even in the Windows code page", async () => {
      const path = saved(Buffer.from(`// René's card\n${text}`, 'latin1'));
      await (await openCardFile(path, emulators)).process(write(0, 9));
      assert.match(readFileSync(path, 'utf8'), /^\/\/ René's card\n/);
    });

    it('is right even where the file says less than the emulator saves', async () => {
      const path = saved(cardText([1]));
      await (await openCardFile(path, emulators)).process(write(3, 9));
      assert.equal(await cellsIn(path), '01000009');
    });

    it('does not overwrite what somebody has put there meanwhile', async () => {
      const path = saved(text);
      const card = await openCardFile(path, emulators);
      writeFileSync(path, cardText([5]));
      await assert.rejects(card.process(write(0, 9)), { code: 'CARD_REMOVED' });
      assert.equal(await cellsIn(path), '05000000');
    });
  });
});
